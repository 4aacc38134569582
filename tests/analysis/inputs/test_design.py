"""Covariates whose cells are partly numbers and partly words."""

import numpy as np
import pandas as pd
import pytest

from cospike.analysis.inputs.design import Covariate
from cospike.cli import main


def test_a_typo_among_many_numbers_is_named_and_its_remedy_works(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    names = [f"P-{j}" for j in range(90)]
    for view in "AB":
        pd.DataFrame(rng.standard_normal((90, 8)), names).add_prefix(view).to_csv(f"{view}.csv")
    ages = pd.Series(rng.integers(20, 80, 90).astype(str), names, name="age")
    command = ["fit", "A.csv", "B.csv", "--labels", "labels.csv", "--covariates", "age"]
    ages.mask(ages.index == "P-7", "4O").to_csv("labels.csv")
    with pytest.raises(SystemExit, match="'age' holds numbers, but is '4O' for the sample 'P-7'"):
        main(command)
    ages.to_csv("labels.csv")
    main(command)
    assert "'age' was taken as a number" in (tmp_path / "cospike_fit/summary.json").read_text()


@pytest.mark.parametrize(
    ("name", "levels"), [("stage", ["1", "2", "3", "3b"]), ("plate", [*map(str, range(20)), "7b"])]
)
def test_stages_and_batches_stay_categories(name, levels):
    assert Covariate.learn(name, pd.Series(np.repeat(levels, 5))).levels == sorted(levels)
