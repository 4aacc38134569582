"""The command `cospike`."""

import argparse
import atexit
import gc
import io
import logging
import os
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from cospike import __version__
from cospike.errors import InputError
from cospike.launch import snakemake_command
from cospike.new_project import write_project

OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(argv: Sequence[str] | None = None) -> None:
    if argv is None:
        _spare_garbage_collection()
    argv = list(sys.argv[1:] if argv is None else argv)
    try:
        if argv[:1] == ["run"] and argv[1:] not in (["-h"], ["--help"]):
            os.execv(sys.executable, snakemake_command(argv[1:]))
        arguments = vars(build_parser().parse_args(argv))
        if arguments["command"] == "new":
            write_project(arguments["folder"])
        else:
            _analyse(arguments)
    except (InputError, OSError) as error:
        sys.exit(f"Error: {error}")
    except MemoryError:
        sys.exit("Error: the memory does not suffice for this input. Give it more, or leave out features or samples")
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(128 + signal.SIGINT)


def _spare_garbage_collection() -> None:
    """The libraries make many objects as they load. Searching those for cycles, also at the exit, slows a small fit."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def _analyse(arguments: dict[str, Any]) -> None:
    # These are slow to import, so they wait until the arguments are known to be good.
    from cospike.analysis.commands import apply_command, fit_command, plan_command

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # users' names, on a terminal that cannot show them
    logging.basicConfig(format="%(message)s")
    logging.getLogger("cospike").setLevel(logging.INFO)
    by_name: dict[str, Callable[..., None]] = {
        "fit": fit_command.fit_files,
        "apply": apply_command.apply_files,
        "plan": plan_command.plan_files,
    }
    by_name[arguments.pop("command")](**arguments)


def _components(text: str) -> int | str:
    if text != "auto" and not text.lstrip("+-").isdigit():
        raise argparse.ArgumentTypeError(f"must be auto or a whole number, not {text!r}")
    return text if text == "auto" else int(text)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="cospike", description="Correlated signals in multi-view data.")
    parser.add_argument("--version", action="version", version=f"cospike {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    text = "write a small project, to start a paper of your own from"
    new = commands.add_parser("new", help=text, description=text)
    new.add_argument("folder", type=Path)

    text = "build the project in this folder, or else regenerate the paper's figures here"
    run = commands.add_parser("run", help=text, description=text, epilog="Other arguments go to Snakemake.")
    run.add_argument("--smoke", action="store_true", help="small sizes, in a minute or two")

    text = "fit tables of the same samples, and write a report"
    fit = commands.add_parser("fit", help=text, description=text)
    fit.add_argument("files", nargs="+", type=Path, help="tables, each as FILE, NAME=FILE or BOOK.xlsx:SHEET")
    fit.add_argument("--out", default=Path("cospike_fit"), type=Path, metavar="DIR", help="default: cospike_fit")
    fit.add_argument("--components", type=_components, default="auto", metavar="K", help="to list; default: auto")
    fit.add_argument(
        "--kinds",
        nargs="+",
        metavar="KIND",
        help="by view: continuous, counts, binary, intensities, classes",
    )
    fit.add_argument("--labels", type=Path, metavar="FILE", help="the samples' groups or measurements, for the report")
    fit.add_argument("--prior", choices=["gaussian", "sparse"], default="gaussian", help="on the loadings")
    noise = "learn which features' noise goes together, with correlated; default: independent"
    fit.add_argument("--noise", choices=["independent", "correlated"], default="independent", help=noise)
    fit.add_argument("--seed", type=int, default=0, help="default: 0")
    design = fit.add_argument_group("how the study was measured, as columns of the --labels table")
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": [], "metavar": "NAME"}
    design.add_argument("--outcome", **several, help="classes or numbers that each join the fit as a view")
    design.add_argument("--covariates", **several, help="taken out of every feature, such as batch or age")
    design.add_argument("--groups", metavar="NAME", help="of samples that are not independent, such as the subject")
    dependence = "with none, the samples are independent whatever they look like; default: auto"
    design.add_argument("--dependence", choices=["auto", "none"], default="auto", help=dependence)
    _add_reading_options(fit)

    text = "score new samples with a fit, and predict the views that they lack"
    apply = commands.add_parser("apply", help=text, description=text)
    apply.add_argument("folder", type=Path, help="that `cospike fit` wrote")
    apply.add_argument("files", nargs="+", type=Path, help="each is known by its features and name, or as NAME=FILE")
    apply.add_argument("--out", default=Path("cospike_apply"), type=Path, metavar="DIR", help="default: cospike_apply")
    apply.add_argument(
        "--labels", type=Path, metavar="FILE", help="the new samples' covariates, and any known outcomes"
    )
    scale = "score samples whose scale would be refused"
    apply.add_argument("--no-check-scale", dest="check_scale", action="store_false", help=scale)
    _add_reading_options(apply)

    text = "predict the accuracy that more samples would bring"
    plan = commands.add_parser("plan", help=text, description=text)
    plan.add_argument("fit", nargs="?", type=Path, help="a folder that `cospike fit` wrote; or state the parameters")
    plan.add_argument("--component", type=int, default=1, metavar="K", help="of the fit; default: 1")
    plan.add_argument("--strength", nargs="+", type=float, metavar="THETA", help="of each view")
    plan.add_argument("--features", nargs="+", type=int, metavar="N", help="of each view")
    plan.add_argument("--correlation", type=float, metavar="C", help="between the views' scores")
    plan.add_argument("--sparsity", nargs="+", type=float, metavar="RHO", help="each view's share of non-zero loadings")
    plan.add_argument("--absent", nargs="+", type=float, metavar="SHARE", help="of the samples that lack each view")
    plan.add_argument("--accuracy", type=float, default=0.5, help="the squared cosine to reach; default: 0.5")
    plan.add_argument("--samples", nargs="+", type=int, metavar="D", help="the sizes to tabulate")
    plan.add_argument("--out", type=Path, metavar="DIR", help="for the table and the plot; default: the fit's folder")

    for command in (fit, apply, plan):
        command.add_argument("--force", action="store_true", help="replace earlier results")
    return parser


def _add_reading_options(command: argparse.ArgumentParser) -> None:
    guesses = command.add_argument_group("to settle a guess about the files")
    guesses.add_argument("--encoding", help="of text files that are not Unicode")
    guesses.add_argument("--separator", metavar="CHARACTER", help="between cells; also 'tab' or 'space'")
    guesses.add_argument("--decimal", choices=[".", ","], metavar="MARK", help=". or ,")
    guesses.add_argument("--samples-in", choices=["rows", "columns"], help="where the samples lie in a plain table")
    repeated: dict[str, Any] = {"action": "append", "default": [], "metavar": "NAME"}
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": [], "metavar": "COLUMN"}
    guesses.add_argument("--id-column", **several, help="the column of samples' names, or the columns that they span")
    guesses.add_argument("--quantity", **repeated, help="which of a sample's columns to read, or none; may be repeated")
    guesses.add_argument("--ignore", **repeated, help="a row or column to leave out; may be repeated")
    guesses.add_argument("--keep", **several, help="columns or rows that would be left out as annotation")
    guesses.add_argument(
        "--absent-rows", choices=["missing", "zero"], help="the meaning of a pair that a long table lacks"
    )
    marks: dict[str, Any] = repeated | {"metavar": "VALUE"}
    guesses.add_argument("--missing", **marks, help="a value that means missing, or none; may be repeated")
    guesses.add_argument("--layer", metavar="NAME", help="of h5ad and h5mu files, in place of X")
