"""Which axis holds the samples: whole studies in random forms, and the cases in which names mislead."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import studies
from cospike.errors import InputError
from lab_files import read_views

pytestmark = pytest.mark.filterwarnings("ignore:.*(Transforming to str|nullable)")


def is_right(found, tables):
    return all(view.equals(table) for view, table in zip(found.values(), tables, strict=True))


def saved(rng, tables, folder):
    writers = [rng.choice(studies.PLAIN if rng.random() < 0.7 else studies.DECLARED) for _ in tables]
    return [writer(table, Path(folder, f"view{z}")) for z, (writer, table) in enumerate(zip(writers, tables))]


@settings(max_examples=120)
@given(st.integers(0, 10**9))
@pytest.mark.slow
def test_a_study_with_one_possible_reading_is_never_refused(seed):
    rng = np.random.default_rng(seed)
    tables = studies.random_study(rng, features_overlap=0)
    with tempfile.TemporaryDirectory() as folder:
        assert is_right(read_views(saved(rng, tables, folder)), tables)


@pytest.mark.thorough
@settings(max_examples=120)
@given(st.integers(0, 10**9), st.sampled_from([0.2, 0.6, 1]))
def test_with_features_in_common_a_study_is_right_or_names_an_option_that_works(seed, overlap):
    rng = np.random.default_rng(seed)
    tables = studies.random_study(rng, overlap)
    notes = []
    with tempfile.TemporaryDirectory() as folder:
        paths = saved(rng, tables, folder)
        try:
            if is_right(read_views(paths, notes.append), tables):
                return
        except InputError as error:
            notes.append(str(error))
        assert "--samples-in" in " ".join(notes)
        assert is_right(read_views(paths, samples_in="columns" if paths[0].suffix == ".tsv" else "rows"), tables)


@pytest.fixture
def table(rng):
    samples = [f"P-{j:02d}" for j in range(8)]
    return pd.DataFrame(rng.standard_normal((8, 12)).round(3), samples, studies.words(rng, 12))


def suffixed(table, folder):
    return [studies.in_columns(table.add_suffix(f"_{name}", axis=0), folder / name) for name in ("rna", "prot")]


def test_the_same_genes_are_not_samples_when_those_differ_by_a_suffix(table, tmp_path):
    paths = suffixed(table, tmp_path)
    with pytest.raises(InputError, match=r"match but for a prefix or suffix.*--samples-in"):
        read_views(paths)
    assert is_right(read_views(paths, samples_in="columns"), [table, table])


def test_if_nothing_shows_which_names_are_samples_the_doubt_is_told(table, tmp_path, rng):
    notes = []
    read_views(suffixed(table.set_axis(studies.words(rng, 8)), tmp_path), notes.append)
    assert f"The samples are {table.columns[0]!r}" in " ".join(notes)


def test_features_with_a_suffix_for_each_view_stay_features(table, tmp_path):
    tables = [table.add_suffix(f"_{name}") for name in ("rna", "prot")]
    assert is_right(read_views([studies.in_rows(x, tmp_path / f"v{z}") for z, x in enumerate(tables)]), tables)


@pytest.mark.parametrize("options", [{}, {"samples_in": "columns"}])
def test_a_header_of_samples_is_matched_by_name_though_the_features_have_none(options, table, tmp_path, rng):
    table.index = studies.words(rng, 8)
    paths = [studies.write(tmp_path / "a.csv", table[::-1].T[:5].to_csv(index=False))]
    found = read_views([*paths, studies.in_columns(table, tmp_path / "b")], **options)
    assert np.array_equal(found["a"].loc[table.index], table.iloc[:, :5])


def test_tables_without_ids_that_have_the_same_features_go_row_by_row(table, tmp_path):
    found = read_views([studies.write(tmp_path / f"{name}.csv", table.to_csv(index=False)) for name in "ab"])
    assert is_right(found, [table.reset_index(drop=True)] * 2)


def test_two_sets_of_files_that_share_no_sample_are_refused(table, tmp_path):
    tables = [
        table[:4].add_prefix("a"),
        table[:4].add_prefix("b"),
        table[4:].add_prefix("c"),
        table[4:].add_prefix("d"),
    ]
    with pytest.raises(InputError, match=r"v2.csv shares no sample name"):
        read_views([studies.in_rows(x, tmp_path / f"v{z}") for z, x in enumerate(tables)])


@pytest.mark.parametrize("writer", [studies.in_rows, studies.in_columns])
def test_a_label_of_codes_is_no_feature(writer, table, tmp_path):
    labelled, notes = pd.concat([pd.DataFrame({"Label": [0, 1] * 4}, table.index), table], axis=1), []
    paths = [writer(labelled, tmp_path / "a"), studies.in_rows(table.add_prefix("other"), tmp_path / "b")]
    assert read_views(paths, notes.append)["a"].equals(table) and "(Label)" in " ".join(notes)
