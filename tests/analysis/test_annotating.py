"""A fit's results, written into a MuData."""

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
