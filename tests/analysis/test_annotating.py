"""A fit's results, written into a MuData."""

from dataclasses import replace

import anndata
import mudata
import numpy as np
import pandas as pd
import pytest

from cospike import MultiViewAMP
from models import cs2, part


@pytest.mark.filterwarnings("ignore")
def test_annotate_scores_fitted_and_new_samples_in_the_mudatas_order(named_study):
    views, v = named_study
    fit = MultiViewAMP("auto", random_state=0).fit(part(views, slice(120)))
    mdata = mudata.MuData(
        {"protein": anndata.AnnData(views["protein"].iloc[:20:-1, ::-1]), "rna": anndata.AnnData(views["rna"])}
    )
    fit.annotate(mdata)
    scores = pd.DataFrame(mdata.obsm["X_cospike"], mdata.obs_names).loc[views["rna"].index]
    assert scores.shape == (160, 2) and cs2(scores[0], v) > 0.85 and cs2(scores[0][120:], v[120:]) > 0.85
    assert np.array_equal(mdata["protein"].varm["cospike_loadings"], fit.loadings_[1][::-1])


def as_mudata(views):
    return mudata.MuData(
        {name: anndata.AnnData(view.reset_index(drop=True).rename(index=str)) for name, view in views.items()}
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("has_fingerprints", [True, False])
def test_another_study_with_the_same_names_gets_its_own_scores(named_study, has_fingerprints):
    views, v = named_study
    old, new = as_mudata(part(views, slice(80))), as_mudata(part(views, slice(80, None)))
    fit = MultiViewAMP(random_state=0).fit(old)
    if not has_fingerprints:  # as in a model of an earlier format
        fit.model_ = replace(fit.model_, fingerprints=None)
    fit.annotate(old)
    assert np.array_equal(old.obsm["X_cospike"], fit.model_.combined_scores())
    with pytest.warns(UserWarning, match="names of the fit but other data"):
        fit.annotate(new)
    assert cs2(new.obsm["X_cospike"][:, 0], v[80:]) > 0.8


@pytest.mark.filterwarnings("ignore")
def test_renamed_samples_and_a_view_of_a_mudata_keep_their_scores(named_study):
    mdata = as_mudata(named_study[0])
    fit = MultiViewAMP(random_state=0).fit(mdata)
    scores = fit.model_.combined_scores()
    some = mdata[np.arange(160) % 2 == 0]
    fit.annotate(some)
    assert np.array_equal(some.obsm["X_cospike"], scores[::2])
    assert np.array_equal(some["rna"].varm["cospike_loadings"], fit.loadings_[0])

    for modality in mdata.mod.values():
        modality.obs_names = "cell " + modality.obs_names
    with pytest.raises(ValueError, match=r"call mdata.update\(\)"):
        fit.annotate(mdata)
    mdata.update()
    fit.annotate(mdata)
    assert np.array_equal(mdata.obsm["X_cospike"], scores)
