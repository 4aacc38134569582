"""A fit's tables and pictures, under the user's names."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import cospike
from cospike import MultiViewAMP


@pytest.fixture
def fit(named_study):
    return MultiViewAMP("auto", random_state=0).fit(named_study[0])


def test_tables_carry_the_users_names_also_from_a_loaded_model(fit, named_study, tmp_path):
    views, _ = named_study
    cospike.report(fit, views, tmp_path)
    for one in (fit, cospike.load(tmp_path)):
        scores, loadings = one.get_scores("protein"), one.get_loadings("rna")
        assert scores.index.equals(views["protein"].index) and np.array_equal(scores, fit.scores_[1])
        assert loadings.index.equals(views["rna"].columns) and np.array_equal(loadings, fit.loadings_[0])
        assert scores.columns.tolist() == [1, 2]
        assert one.get_components().set_index(["component", "view"]).accuracy[1, "protein"] == fit.accuracy_[0, 1]
        assert one.get_features().feature.tolist() == pd.read_csv(tmp_path / "features.csv").feature.tolist() != []
    assert "protein" in fit._repr_html_() == fit._repr_mimebundle_()["text/html"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.get_scores("dna"), "no view 'dna'; it has"),
        (lambda fit: fit.get_loadings(2), "no view 2"),
        (lambda fit: fit.get_features(fdr=5), "at most 1"),
        (lambda fit: fit.plot_loadings(0), "numbered 1 to 2"),
        (lambda fit: fit.plot_scores((1, 3)), "no component 3"),
        (lambda fit: fit.plot_scores(color="red"), "one label or number for each sample"),
    ],
)
def test_bad_arguments_are_named(fit, call, message):
    with pytest.raises(ValueError, match=message):
        call(fit)


def test_the_pictures_show_the_fits_numbers(fit, named_study):
    views, v = named_study
    scores = fit.plot_scores(color=pd.Series(v > 0, views["rna"].index))
    drawn = scores.axes[0].collections[0].get_offsets()
    assert np.array_equal(np.sort(drawn[:, 1]), np.sort(fit.get_scores()[2]))
    assert np.array_equal(fit.plot_variance().axes[0].images[0].get_array(), fit.explained_variance_ratio_)
    strongest = (fit.get_loadings("rna")[1] / views["rna"].std()).abs().nlargest(3).index
    assert fit.plot_loadings(1).axes[0].get_yticklabels()[0].get_text() in strongest

    heatmap = fit.plot_heatmap(views, 1)
    block = heatmap.axes[1]
    first = views["rna"][block.get_yticklabels()[0].get_text()][fit.get_scores()[1].sort_values().index]
    assert np.allclose(block.images[0].get_array()[0], (first - first.mean()) / first.std())
    assert isinstance(heatmap, Figure)
    heatmap.savefig(io.BytesIO())
