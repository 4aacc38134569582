"""The forms in which views reach the estimator, and scikit-learn's conventions."""

import anndata
import mudata
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_breast_cancer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from cospike import InputError, MultiViewAMP
from models import auto, study

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")


@pytest.mark.filterwarnings("ignore")
def test_anndata_and_mudata(rng):
    X, Y = (pd.DataFrame(x).rename(index=str, columns=str) for x in study((3, 3), 100, (20, 30))[0])
    both = mudata.MuData({"rna": anndata.AnnData(X), "protein": anndata.AnnData(Y[::-1].add_prefix("p"))})
    found = auto(both)
    assert np.hstack(found.scores_) == pytest.approx(np.hstack(auto([X, Y]).scores_), abs=1e-4)
    assert np.array_equal(found.transform({"rna": both["rna"]}), found.transform([X, None]))


def test_a_dict_is_matched_by_name():
    X, Y = study((3, 3), 100, (20, 20))[0]
    found = MultiViewAMP(random_state=0).fit({"rna": X, "protein": Y})
    assert np.array_equal(found.transform({"protein": None, "rna": X}), found.transform([X, None]))
    with pytest.raises(InputError, match="no view 'RNA'"):
        found.predict({"RNA": X})


def test_rows_that_are_only_numbered_must_be_equally_many():
    X, Y = map(pd.DataFrame, study((3, 3), 100, (20, 20))[0])
    with pytest.raises(InputError, match="only numbered"):
        MultiViewAMP().fit([X, Y.drop(5).reset_index(drop=True)])
    for shorter in (Y.drop(5), Y[:-1].rename_axis("sample")):
        assert MultiViewAMP().fit([X, shorter]).n_samples_.tolist() == [100, 99]


@pytest.mark.thorough
def test_one_table_in_pipelines_and_searches():
    data = load_breast_cancer(as_frame=True)
    views = {"mean": list(data.data.filter(like="mean")), "error": slice(10, 20), "worst": np.arange(20, 30)}
    estimator = MultiViewAMP("auto", random_state=0, views=views)
    pipeline = make_pipeline(estimator, LogisticRegression()).set_output(transform="pandas")
    assert cross_val_score(pipeline, data.data, data.target, cv=3).mean() > 0.93
    search = GridSearchCV(estimator, {"n_components": [1, "auto"]}, cv=3).fit(data.data)
    one, every = search.cv_results_["mean_test_score"]
    assert one == pytest.approx(every) and one > 0.5  # a count only says how many components are listed
    scores = search.best_estimator_.transform(data.data[5:9])
    assert scores.columns[0] == "mean_1" and scores.index.tolist() == [5, 6, 7, 8]
    assert search.best_estimator_.predict(data.data).shape == data.data.shape


ONE_COLUMN = "expects `predict` to give one number for a sample; ours gives the expected value of every feature"


@parametrize_with_checks(
    [MultiViewAMP(views={"even": slice(0, None, 2), "odd": slice(1, None, 2)})],
    expected_failed_checks=lambda _: dict.fromkeys(
        ["check_estimator_sparse_array", "check_estimator_sparse_matrix"], ONE_COLUMN
    ),
)
@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_scikit_learns_checks(estimator, check):
    check(estimator)
