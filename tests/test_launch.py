"""The command that `cospike run` gives Snakemake."""

from pathlib import Path

import pytest
import yaml
from snakemake.cli import parse_args

from cospike.errors import InputError
from cospike.launch import snakemake_command
from project import ROOT


@pytest.fixture(autouse=True)
def _configs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.yaml", "b.yaml"):
        Path(name).write_text("seed: 1")


def parsed(*words):
    return parse_args(snakemake_command(words)[4:])[1]


def test_every_config_file_counts_and_a_target_may_follow_one():
    found = parsed("--configfile", "a.yaml", "fig2", "--smoke", "--configfile=b.yaml", "-n", "--", "fig1")
    assert [Path(path).name for path in found.configfile] == ["smoke.yaml", "a.yaml", "b.yaml"]
    assert sorted(found.targets) == ["fig1", "fig2"] and found.dryrun


@pytest.mark.parametrize("words", [["--profile=profiles/slurm"], ["--profile", "profiles/slurm"]])
def test_the_shipped_profile_is_found(words):
    found = parsed(*words)
    assert found.profile == [str(ROOT / "profiles/slurm")] and found.cores == 8


def test_local_cores_do_not_cap_a_clusters_jobs():
    assert parsed("--executor", "slurm", "--jobs", "5").cores is parsed("--executor=slurm", "-j5").cores is None
    assert parsed().cores >= 1 and parsed("--cores", "7").cores == 7


@pytest.mark.parametrize("words", [["-j", "1"], ["-j1"], ["--jobs=1"], ["--jobs", "1"], ["-npj1"]])
def test_jobs_limit_the_cores_as_in_snakemake(words):
    found = parsed(*words)
    assert found.cores is None and found.jobs == 1


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252", "utf-8-sig"])
def test_a_config_in_another_encoding(encoding):
    Path("a.yaml").write_text("results_dir: größe", encoding=encoding)
    (path,) = parsed("--configfile", "a.yaml").configfile
    assert yaml.safe_load(Path(path).read_text(encoding="utf-8")) == {"results_dir": "größe"}


@pytest.mark.parametrize(
    ("text", "message"), [(None, "No such file"), ("a: [", "not valid YAML"), ("- a", "must hold keys")]
)
def test_a_config_that_cannot_be_read(text, message):
    if text:
        Path("c.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        parsed("--configfile", "c.yaml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nseed: 2", "line 2: the key 'seed' is already in line 1"),
        ("experiments: {mine: {samples: 0300}}", "reads 0300 as 192"),
        ("experiments: {mine: {sweep: {values: [1:30]}}}", "reads 1:30 as 90"),
        (f"seed: {'[' * 3000}{']' * 3000}", "nested too deep"),
    ],
    ids=["repeated key", "octal", "base 60", "deep"],
)
def test_what_yaml_would_misread_is_refused(text, message):
    Path("mine.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        snakemake_command(["--configfile", "mine.yaml"])


def test_merged_keys_and_harmless_zeros_pass():
    Path("mine.yaml").write_text("a: &base {samples: 007, seed: 0}\nb: {<<: *base, samples: 0.5, name: '0300'}")
    assert "mine.yaml" in snakemake_command(["--configfile", "mine.yaml"])
