"""`cospike run`: the Snakemake command for a project."""

import hashlib
import os
import re
import sys
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from cospike.config_text import parse_config
from cospike.errors import InputError
from cospike.files import write_text
from cospike.text import detect_encoding

CONFIG_FLAGS = ("--configfile", "--configfiles")
CONFIG_SUFFIXES = (".yaml", ".yml", ".json")
PROFILE_FLAGS = ("--profile", "--workflow-profile")
JOBS_FLAG = re.compile(r"--jobs(=.*)?|-[npkfFt]*j.*")
"""Also after other short flags, as in `-npj1`."""


def pipeline_folder() -> Path:
    """Inside the wheel, or the checkout that an editable install points to."""
    package = Path(__file__).parent
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parents[2]


WORKFLOW = str(pipeline_folder() / "workflow/rules/workflow.smk")
"""What a project's Snakefile includes."""


def snakemake_command(arguments: Sequence[str]) -> list[str]:
    """For the project in this folder, or else for the paper that comes with cospike."""
    pipeline, here = pipeline_folder(), Path("Snakefile")
    project = Path.cwd() if here.is_file() and b"PROJECT_SNAKEFILE" in here.read_bytes() else pipeline
    options, configs, targets = _sorted(arguments)
    if "--smoke" in options:
        options.remove("--smoke")
        configs.insert(0, project / "config/smoke.yaml")
    for index, word in enumerate(options[1:], start=1):
        is_ours = options[index - 1] in PROFILE_FLAGS and not Path(word).exists() and (pipeline / word).is_dir()
        options[index] = str(pipeline / word) if is_ours else word

    ours = ["--snakefile", str(project / "Snakefile")]
    if _runs_here(options) and not any(map(JOBS_FLAG.fullmatch, options)):
        ours += ["--cores", "all"]  # a later --cores overrides it, but --jobs would not
    if configs:  # Snakemake keeps only the last such option, but merges all the files of that one
        ours = ["--configfile", *(str(_readable(path)) for path in configs), *ours]
    return [sys.executable, "-P", "-m", "snakemake", *ours, *options, *(["--", *targets] if targets else [])]


def _sorted(arguments: Sequence[str]) -> tuple[list[str], list[Path], list[str]]:
    """The config files, the targets that follow them or `--`, and all other words."""
    words: list[str] = []
    for word in arguments:
        flag, _, value = word.partition("=")
        words += [flag, value] if value and flag in (*CONFIG_FLAGS, *PROFILE_FLAGS, "--executor") else [word]
    end = words.index("--") if "--" in words else len(words)
    options, configs, targets = [], [], words[end + 1 :]
    in_configs = False
    for previous, word in zip(["", *words], words[:end]):
        if word.startswith("-"):
            in_configs = word in CONFIG_FLAGS
            if not in_configs:
                options.append(word)
        elif not in_configs:
            options.append(word)
        elif previous in CONFIG_FLAGS or _is_config(word):
            configs.append(Path(word))
        else:
            targets.append(word)
    if any(word in CONFIG_FLAGS for word in words[:end]) and not configs:
        raise InputError("--configfile needs a file")
    return options, configs, targets


def _is_config(word: str) -> bool:
    return word.lower().endswith(CONFIG_SUFFIXES) and Path(word).name not in ("experiment.json", "summary.json")


def _runs_here(options: list[str]) -> bool:
    """On a cluster `--cores` caps each job's threads, so there the local cores must not stand in for it."""
    executor = next((word for flag, word in pairwise(options) if flag in ("--executor", "-e")), "local")
    return executor == "local" and "--profile" not in options and "SNAKEMAKE_PROFILE" not in os.environ


def _readable(path: Path) -> Path:
    """The config file, or a copy in UTF-8, which is the only encoding that Snakemake reads."""
    try:
        content, encoding = path.read_bytes(), detect_encoding(path)
    except OSError as error:
        raise InputError(f"--configfile {path}: {error.strerror}") from None
    if not encoding:
        raise InputError(f"--configfile {path} is not text; save it as UTF-8")
    text = content.decode(encoding).removeprefix("\ufeff")
    keys = parse_config(text, path)
    if not isinstance(keys, dict | None):
        raise InputError(f"{path} must hold keys with their values, such as `seed: 1`")
    text = text if keys else "{}"
    if text.encode() == content:
        return path
    copy = Path(".snakemake", "configs", f"{hashlib.sha256(content).hexdigest()[:16]}.yaml").resolve()
    write_text(copy, text)
    return copy
