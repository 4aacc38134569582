"""The one error that is meant for users."""


class InputError(ValueError):
    """Bad input. The message names the cause, and the commands show it without a traceback.

    Examples
    --------
    >>> try:
    ...     cospike.sample(model, samples=1)
    ... except cospike.InputError as error:
    ...     print(error)
    samples: must be a whole number, at least 2, got 1
    """
