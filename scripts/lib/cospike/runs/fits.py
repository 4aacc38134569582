"""The schema of an entry under `fits`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from cospike.locations import Location
from cospike.model.spec import Count, Number, Spec


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _plain_path(path: str) -> str:
    if not path.strip() or any(character in path for character in "{}\n\r\0"):
        raise ValueError("must be a path without braces or line breaks")
    return Path(path).expanduser().as_posix()


def _auto_or_count(value: Any) -> Any:
    is_count = str(value).removesuffix(".0").isdigit() and float(value) >= 1
    if value != "auto" and not is_count:
        raise ValueError(f"must be auto or a whole number, at least 1, got {value!r}")
    return value


OneOrMore = Annotated[list[str], BeforeValidator(as_list)]
PlainPath = Annotated[str, AfterValidator(_plain_path)]


class Fit(Spec):
    """The arguments of `cospike fit`."""

    files: Annotated[list[PlainPath], Field(min_length=1)]
    components: Annotated[Count | Literal["auto"], BeforeValidator(_auto_or_count)] = "auto"
    kinds: list[Literal["continuous", "counts", "binary", "intensities", "classes"]] | None = None
    labels: PlainPath | None = None
    covariates: OneOrMore = Field(default_factory=list)
    outcome: OneOrMore = Field(default_factory=list)
    groups: str | None = None
    prior: Literal["gaussian", "sparse"] = "gaussian"
    noise: Literal["independent", "correlated"] = "independent"
    dependence: Literal["auto", "none"] = "auto"
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    samples_in: Literal["rows", "columns"] | None = None
    id_column: OneOrMore = Field(default_factory=list)
    quantity: OneOrMore = Field(default_factory=list)
    ignore: OneOrMore = Field(default_factory=list)
    keep: OneOrMore = Field(default_factory=list)
    absent_rows: Literal["missing", "zero"] | None = None
    layer: str | None = None
    missing: Annotated[list[Number | str], BeforeValidator(as_list)] | None = None

    @model_validator(mode="after")
    def _design_has_a_table(self) -> Self:
        if (self.covariates or self.groups or self.outcome) and not self.labels:
            raise ValueError("outcome, covariates and groups name columns of a table; give that as labels")
        return self

    @property
    def locations(self) -> list[Location]:
        """Those of the views, and last that of any labels."""
        return list(map(Location.parse, [*self.files, *filter(None, [self.labels])]))

    def file_arguments(self, paths: Sequence[Path]) -> list[str]:
        """The command's last arguments, from the paths at which Snakemake has found the files."""
        known = self.locations if len(paths) == len(self.locations) else [Location(path) for path in paths]
        words = [str(location._replace(path=path)) for location, path in zip(known, paths)]
        labels = [f"--labels={words.pop()}"] if self.labels else []
        return [*labels, "--", *words]

    def options(self, seed: int) -> list[str]:
        """The command's options, except those that name a file."""
        settings = self.model_dump(exclude={"files", "labels", "kinds"}, exclude_none=True)
        settings["seed"] = seed
        if self.kinds:
            settings["kinds"] = ",".join(self.kinds)
        if self.missing == []:
            settings["missing"] = "none"
        options = []
        for key, setting in settings.items():
            options += [f"--{key.replace('_', '-')}={one}" for one in as_list(setting)]
        return options
