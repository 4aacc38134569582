"""The one error that is meant for users."""


class InputError(ValueError):
    """Bad input. The message names the cause, and entry points show it without a traceback."""
