"""A project: a folder with a config, and with scripts that read the results. The workflow knows no other paper."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from cospike.errors import InputError
from cospike.runs import layers
from cospike.runs.config import load, read_config
from cospike.runs.scripts import TABLES, Script, find_scripts


class Part(NamedTuple):
    """What the default target builds, or else what `extras` does."""

    prefix: str  # of its claims and its numbers
    figures: list[Script]
    claims: list[Script]
    experiments: list[str]  # whose thresholds are among its numbers
    held: list[str]  # to their theory

    @property
    def files(self) -> list[str]:
        """The results that its claims and numbers need, beside those that scripts read."""
        thresholds = [f"{name}/thresholds.csv" for name in self.experiments if name not in self.held]
        return thresholds + [f"{name}/{table}" for name in self.held for table in TABLES]


class Project:
    def __init__(self, folder: Path, overrides: Sequence[layers.Keys]) -> None:
        """`overrides` are the user's configs, in order."""
        if not (folder / "config/config.yaml").is_file():
            raise InputError(f"there is no {folder / 'config/config.yaml'}")
        extras, main = (_keys(folder / "config" / name) for name in ("extras.yaml", "config.yaml"))
        self.config = load([], extras, main, *overrides)
        self.figures, self.tables, self.claims = (
            find_scripts(folder, name) for name in ("figures", "tables", "claims")
        )

        defined = layers.overlay(extras, main).get("experiments", {})
        self._complete = {name for layer in overrides for name in layers.complete_experiments(layer)}
        complete = {name: self.config.experiments[name] for name in defined if name in self._complete}
        self.replaced = [name for name, one in complete.items() if not layers.can_stand_in(one, defined[name])]
        own = [name for name in defined if name not in self.replaced]
        in_main = [name for name in own if name in main.get("experiments", {})]
        added = [name for name in self.config.experiments if name not in own]
        self.main = self._part(in_main, added, is_extra=False)
        self.extras = self._part([name for name in own if name not in in_main], [], is_extra=True)

    @property
    def unread(self) -> list[str]:
        """What is wanted for itself: a summary of each experiment that no script reads, and each such table."""
        read = {source for script in (*self.figures, *self.tables, *self.claims) for source in script.reads}
        folders = {source.partition("/")[0] for source in read}
        experiments = [name for name in self.config.experiments if name not in folders or name in self._complete]
        tables = [f"tables/{script.name}.csv" for script in self.tables]
        return [f"{name}/summary.png" for name in experiments] + [table for table in tables if table not in read]

    def objection(self, script: Script) -> str | None:
        """Why a script cannot run. That stops no other."""
        if script.fault:
            return f"{script.path}: {script.fault}"
        if replaced := self._replaced_for(script):
            return f"{script.path} reads the experiment {replaced!r}, which your config replaces by another"
        tables = [f"tables/{table.name}.csv" for table in self.tables]
        for source in script.reads:
            name, _, file = source.partition("/")
            if source not in tables and name not in self.config.experiments:
                maker = "no script in scripts/tables/ makes" if name == "tables" else "is no experiment of the config"
                return f"{script.path} reads {source!r}, which {maker}"
            if name != "tables" and file and "/" not in file and file not in TABLES:
                return f"{script.path} reads {source}, but an experiment has only {', '.join(TABLES)}"
        return None

    def read_by(self, *scripts: Script) -> list[str]:
        """Their files among the results. A script with a fault reads none, so that its job starts and tells it."""
        return list(dict.fromkeys(file for script in scripts if not self.objection(script) for file in script.files))

    @property
    def checked(self) -> list[str]:
        """The experiments whose numbers `check` compares."""
        read = {source for script in (*self.main.figures, *self.main.claims) for source in script.reads}
        return [name for name in self.main.experiments if name in self.main.held or name in read]

    def is_left_out(self, script: Script) -> bool:
        """Of its part's target. Any other script with a fault fails the run, once all the rest is made."""
        return bool(self._replaced_for(script) or (script.is_extra and self.objection(script)))

    def _replaced_for(self, script: Script) -> str | None:
        tables = [table for table in self.tables if f"tables/{table.name}.csv" in script.reads]
        folders = (source.partition("/")[0] for one in (script, *tables) for source in one.reads)
        return next((name for name in folders if name in self.replaced), None)

    def _part(self, experiments: list[str], added: list[str], is_extra: bool) -> Part:
        def chosen(scripts: list[Script]) -> list[Script]:
            return [script for script in scripts if script.is_extra == is_extra and not self.is_left_out(script)]

        held = [name for name in experiments if self.config.experiments[name].held_to_theory]
        return Part("extras_" * is_extra, chosen(self.figures), chosen(self.claims), experiments + added, held)


def _keys(file: Path) -> layers.Keys:
    return read_config(file) if file.is_file() else {}
