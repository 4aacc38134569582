"""What `cospike fit` tells a biologist."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import cross_val_score

from cospike import InputError, MultiViewAMP, report
from cospike.cli import main
from models import planted


def fit(folder, tables, *options):
    paths = [folder / f"{name}.csv" for name in ("rna", "protein")]
    for path, table in zip(paths, tables):
        pd.DataFrame(table).add_prefix("P-", axis=0).add_prefix(path.stem).to_csv(path)
    main(["fit", *map(str, paths), "--out", str(folder / "out"), "--components", "auto", "--force", *map(str, options)])
    return json.loads((folder / "out/summary.json").read_text()), (folder / "out/report.html").read_text()


@pytest.mark.slow
def test_the_answer_the_held_out_r2_and_the_labels(tmp_path, rng, capsys):
    tables, v = planted(rng, 300, (40, 30), [(4, 4)], [[6], []], c=0.9)
    labels = {
        "<b>arm": np.where(v[0][:, 0] > 0, "<i>case", "$x^"),
        "dose": v[0][:, 1],
        "coin": rng.choice(["h", "t"], 300),
    }
    pd.DataFrame(labels).add_prefix("P.", axis=0)[:4:-1].to_csv(tmp_path / "labels.csv", sep=";", decimal=",")
    fit(tmp_path, tables)
    unlabelled = (tmp_path / "out/scores.csv").read_bytes()
    summary, page = fit(tmp_path, tables, "--labels", tmp_path / "labels.csv")

    assert (tmp_path / "out/scores.csv").read_bytes() == unlabelled
    assert summary["answer"][0].startswith("rna and protein share 1 component") and " ".join(summary["answer"]) in page
    assert summary["answer"][1] in capsys.readouterr().out
    peer = MultiViewAMP("auto", random_state=0, views={"a": slice(40), "b": slice(40, 70)})
    assert np.mean(summary["cross_validation"]["r2"]) == pytest.approx(
        cross_val_score(peer, np.hstack(tables)).mean(), abs=0.02
    )
    following = {
        label["name"]: [one["component"] for one in label["components"] if one["follows"]]
        for label in summary["labels"]
    }
    assert following == {"<b>arm": [1], "dose": [2], "coin": []}
    assert (
        "<b>" not in page
        and "<i>" not in page
        and "&lt;b&gt;arm" in page
        and "no labels for 'P-0'" in " ".join(summary["notes"])
    )
    assert len(re.findall("<summary><strong>Component", page)) == 2


def test_spaces_in_names_do_not_split_a_table_of_labels(tmp_path, rng):
    tables, v = planted(rng, 60, (20, 20), [(4, 4)], [[], []])
    arms = np.where(v[0][:, 0] > 0, "dose 1", "dose 2")
    pd.DataFrame({"arm": arms}).add_prefix("P ", axis=0).to_csv(tmp_path / "labels.csv")
    label = fit(tmp_path, tables, "--labels", tmp_path / "labels.csv")[0]["labels"][0]
    assert label["name"] == "arm" and label["components"][0]["follows"]


def test_views_that_share_nothing_are_said_to(tmp_path, rng):
    summary, page = fit(tmp_path, rng.standard_normal((2, 100, 20)))
    assert "share no component" in summary["answer"][0] and "no view is predicted" in page
    assert max(summary["cross_validation"]["r2"]) < 0.01


def test_each_decision_is_told_once_with_its_option(tmp_path, rng):
    summary, page = fit(tmp_path, rng.poisson(rng.lognormal(0, 1, (2, 100, 1)) * rng.lognormal(1, 1, 20)))
    assert page.count("taken as counts") == 1 and "rna and protein were taken as counts" in page
    assert all("--" in text for text in summary["decisions"] + summary["diagnostics"])


def test_labels_of_other_samples_are_refused_before_the_fit(tmp_path, rng):
    (tmp_path / "labels.csv").write_text("id,arm\nu,a\nv,b\nw,a\n")
    with pytest.raises(SystemExit, match=r"--labels: .* names too few of the samples 'P-0'"):
        fit(tmp_path, rng.standard_normal((2, 30, 5)), "--labels", tmp_path / "labels.csv")
    assert not (tmp_path / "out").exists()


def test_subjects_and_batches_are_named_and_their_options_mend_the_answer(tmp_path, rng):
    subjects, batches = np.arange(80) // 4, np.arange(80) % 3
    shifts = [rng.standard_normal((2, 20, 40))[:, labels] for labels in (subjects, batches)]
    tables = rng.standard_normal((2, 80, 40)) + sum(shifts)
    pd.DataFrame({"who": [f"W{j}" for j in subjects], "plate": batches}).add_prefix("P-", axis=0).to_csv(
        labels := tmp_path / "labels.csv"
    )
    summary, page = fit(tmp_path, tables, "--labels", labels)
    assert "--groups who" in page and "--covariates plate" in page and min(summary["cross_validation"]["r2"]) > 0.2
    summary, page = fit(tmp_path, tables, "--labels", labels, "--groups", "who", "--covariates", "plate")
    assert len(summary["components"]) <= 1 and max(summary["cross_validation"]["r2"]) < 0.02
    assert (summary["groups"], summary["covariates"]) == (20, ["plate"]) and "looks like" not in page


@pytest.mark.slow
def test_stable_components_lead_and_those_that_are_alike_are_named(tmp_path, rng):
    tables, _ = planted(rng, 400, (200, 150), [(9, 9)], [[3] * 8, [1.15]], c=0.9)
    summary, page = fit(tmp_path, tables)
    stabilities = [component["stability"] for component in summary["components"]]
    assert stabilities[0] > 0.95 and stabilities[-1] < 0.3 and np.mean(stabilities[1:9]) < 0.5
    assert summary["indistinct"] == [list(range(2, 10))] and "2, 3, 4, 5, 6, 7, 8, 9." in page
    assert page.count("<img") <= 7 and "The other components" in page


@pytest.mark.thorough
def test_a_column_of_subjects_becomes_the_groups(tmp_path, rng):
    subjects = rng.permutation(80) // 4
    tables = rng.standard_normal((2, 20, 40))[:, subjects] + rng.standard_normal((2, 80, 40))
    labels = pd.DataFrame({"Patient ID": subjects, "coin": rng.permutation(["h", "t"] * 10)[subjects]})
    labels.add_prefix("P-", axis=0).to_csv(tmp_path / "labels.csv")
    options = ["--labels", tmp_path / "labels.csv", "--outcome", "coin"]
    summary, _ = fit(tmp_path, tables, *options)
    assert summary["groups"] == 20 and summary["outcomes"][0]["held_out"]["balanced_accuracy"] < 0.75
    summary, _ = fit(tmp_path, tables, *options, "--dependence", "none")
    assert summary["groups"] is None and summary["outcomes"][0]["held_out"]["balanced_accuracy"] > 0.85
    with pytest.raises(InputError, match="'Patient ID' names subjects"):
        report(MultiViewAMP().fit(list(tables)), list(tables), tmp_path / "other", labels)


@pytest.mark.parametrize(("strength", "is_only_the_batch"), [(0, True), (0.6, False)])
def test_the_verdict_says_if_all_that_is_shared_is_a_batch(strength, is_only_the_batch, tmp_path, rng):
    batches, v = rng.integers(3, size=90), rng.standard_normal((90, 1))
    signal = 0.6 * rng.standard_normal((2, 3, 40))[:, batches] + strength * v * rng.standard_normal((2, 1, 40))
    pd.DataFrame({"batch": batches}).add_prefix("P-", axis=0).to_csv(tmp_path / "labels.csv")
    summary, _ = fit(tmp_path, signal + rng.standard_normal(signal.shape), "--labels", tmp_path / "labels.csv")
    assert summary["answer"][0].startswith("All that is shared follows 'batch'") == is_only_the_batch
