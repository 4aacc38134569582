"""Building a project's manuscript with the user's own LaTeX."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from cospike.errors import InputError
from cospike.files import replacing

SOURCES = (".tex", ".bib", ".sty", ".cls", ".bst", ".pdf", ".png", ".jpg", ".jpeg", ".eps")
OPTIONS = ["-interaction=nonstopmode", "-halt-on-error", "-file-line-error", "main.tex"]


def sources(folder: Path) -> list[Path]:
    """The files that the manuscript may read, without what LaTeX leaves behind."""
    return [file for file in sorted(folder.rglob("*")) if file.suffix in SOURCES and file != folder / "main.pdf"]


def latex_commands() -> list[list[str]]:
    if shutil.which("latexmk") and shutil.which("pdflatex"):
        return [["latexmk", "-pdf", *OPTIONS]]
    if shutil.which("pdflatex"):
        return [["pdflatex", *OPTIONS]] * 2  # the second pass has the references
    raise InputError(
        "the target paper needs pdflatex. Install TeX Live, MacTeX or MiKTeX; on Debian and Ubuntu, "
        "`apt install texlive-latex-recommended latexmk`"
    )


def build(folder: Path, figures: Path, pdf: Path) -> None:
    """In a scratch copy, where `../figures` is the folder of this run's figures, wherever the config puts that."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(folder, Path(scratch, "paper"), ignore=shutil.ignore_patterns("*.aux", "*.fdb_latexmk"))
        Path(scratch, "figures").symlink_to(figures.absolute())
        for command in latex_commands():
            done = subprocess.run(command, cwd=copy, capture_output=True, text=True, errors="replace", check=False)
            if done.returncode:
                fault = re.search(r"^(\S+:\d+:|!) .*(\n.*){0,2}", done.stdout, re.M)
                raise InputError(
                    f"LaTeX failed in paper/: {fault[0] if fault else (done.stdout + done.stderr)[-1500:]}"
                )
        with replacing(pdf) as target:
            shutil.copyfile(copy / "main.pdf", target)
