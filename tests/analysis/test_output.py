"""No command loses a file of the user's, or leaves one of its own stale."""

import json
from pathlib import Path

import pandas as pd
import pytest

import cospike
from cospike.analysis.commands import fit_command
from cospike.cli import main


@pytest.fixture
def files(named_study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, view in zip(("features.csv", "scores.csv"), named_study[0].values()):
        view.to_csv(name)
    return ["features.csv", "scores.csv"]


def test_an_output_never_replaces_an_input(files):
    before = list(map(Path.read_bytes, map(Path, files)))
    Path("link").symlink_to(".")
    main(["fit", *files, "--out", "fit"])
    for command in (["fit", *files], ["fit", "a=features.csv", "b=scores.csv"], ["apply", "fit", "scores.csv"]):
        with pytest.raises(SystemExit, match="is an input"):
            main([*command, "--out", "link", "--force"])
    assert list(map(Path.read_bytes, map(Path, files))) == before


@pytest.mark.slow
def test_force_removes_what_the_earlier_run_left_and_nothing_else(files):
    main(["fit", *files, "--out", "fit"])
    main(["plan", "fit", "--samples", "100"])
    main(["apply", "fit", files[0], "--out", "new"])
    for name in ("fit/plan_b.csv", "new/predicted_by_hand.csv"):
        Path(name).write_text("sample,mine\n")
    main(["fit", *files, "--out", "fit", "--force"])
    main(["apply", "fit", files[1], "--out", "new", "--force"])
    assert [path.name for path in Path("fit").glob("plan*")] == ["plan_b.csv"]
    assert {path.name for path in Path("new").glob("pred*")} == {"predicted_by_hand.csv", "predicted_features.csv"}
    combined = pd.read_csv("fit/combined_scores.csv", index_col=0)
    assert combined.to_numpy() == pytest.approx(cospike.load("fit").get_scores().to_numpy(), abs=1e-5)


@pytest.mark.parametrize(("out", "message"), [("features.csv/fit", "is a file"), ("taken", "is a folder")])
def test_a_bad_folder_is_refused_before_anything_is_read(out, message, files):
    Path("taken/report.html").mkdir(parents=True)
    with pytest.raises(SystemExit, match=message):
        main(["fit", "no.csv", "such.csv", "--out", out, "--force"])


def test_ctrl_c_gives_one_line(files, monkeypatch, capsys):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(fit_command.folder, "write_folder", interrupt)
    with pytest.raises(SystemExit, match="130"):
        main(["fit", *files])
    assert capsys.readouterr().err.endswith("Interrupted.\n") and not Path("cospike_fit").exists()


def test_a_damaged_file_of_a_fit_is_named(files):
    main(["fit", *files, "--out", "fit"])
    summary = json.loads(Path("fit/summary.json").read_text())
    for text in ("[]", "{", json.dumps(summary | {"views": [1]}), json.dumps(summary | {"components": [{}]})):
        Path("fit/summary.json").write_text(text)
        with pytest.raises(SystemExit, match=r"summary\.json is damaged"):
            main(["plan", "fit"])
    for file in (Path("fit/samples.npz"), Path("fit/model.npz")):
        file.write_bytes(file.read_bytes()[:-500])
        with pytest.raises(SystemExit, match=f"{file} is damaged"):
            main(["apply", "fit", files[0]])


def test_files_whose_rows_are_only_numbered_must_be_equally_long(named_study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rna, protein = (view.reset_index(drop=True) for view in named_study[0].values())
    rna.to_csv("rna.csv")
    protein[:-1].to_csv("protein.csv")
    with pytest.raises(SystemExit, match="only numbered"):
        main(["fit", "rna.csv", "protein.csv"])
    protein[:-1].to_csv("protein.csv", index_label="sample")
    main(["fit", "rna.csv", "protein.csv"])
    assert cospike.load("cospike_fit").n_matched_ == 159
