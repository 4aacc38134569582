"""The estimator's results by name: its tables and its pictures."""

import html
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd
from sklearn.utils.validation import check_is_fitted

from cospike.analysis import tables
from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.given import GivenViews
from cospike.analysis.inputs.splitting import checked_table, split_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_SHOWN_IN_A_NOTEBOOK = 20


class ResultsByName:
    """The methods of `MultiViewAMP` that only read its model."""

    model_: FittedModel

    def get_scores(self, view: Any = None) -> pd.DataFrame:
        """Return the fitted samples' scores, under their names.

        Parameters
        ----------
        view : str or int, optional
            A view's name or place. Without it, each component gets one score for all views, as in `annotate`.

        Returns
        -------
        pandas.DataFrame
            Samples x components. The components are counted from 1.

        Examples
        --------
        >>> fit.get_scores("colour").shape
        (178, 2)
        """
        return tables.named_scores(self._fitted_model(), view)

    def get_loadings(self, view: Any) -> pd.DataFrame:
        """Return one view's loadings, under its features' names.

        Parameters
        ----------
        view : str or int
            The view's name or place.

        Returns
        -------
        pandas.DataFrame
            Features x components, in each feature's own units. The components are counted from 1.

        Examples
        --------
        >>> fit.get_loadings("colour").index[:2].tolist()
        ['nonflavanoid_phenols', 'proanthocyanins']
        """
        return tables.named_loadings(self._fitted_model(), view)

    def get_components(self) -> pd.DataFrame:
        """Return what each component is in each view.

        Returns
        -------
        pandas.DataFrame
            The columns ``component`` and ``view``, the share of that view's variance as ``explained_variance``,
            whether its score is ``shared`` with another view, and the expected ``accuracy`` of that score.

        Examples
        --------
        >>> fit.get_components().query("shared").component.unique().tolist()
        [1, 2]
        """
        return tables.components_table(self._fitted_model())

    def get_features(self, fdr: float = tables.DEFAULT_FDR) -> pd.DataFrame:
        """Return the features that load on each component.

        Parameters
        ----------
        fdr : float, default 0.05
            The false discovery rate, for each component in each view. With 1, every feature is listed.

        Returns
        -------
        pandas.DataFrame
            The columns ``view``, ``component``, ``feature``, ``loading``, ``sd`` and ``q``, from the most significant
            feature down. ``caveat`` is empty, or says why the rate may not hold for that component.

        Examples
        --------
        >>> "flavanoids" in fit.get_features(fdr=0.01).query("component == 1").feature.tolist()
        True
        """
        return tables.features_table(self._fitted_model(), fdr)

    def plot_variance(self) -> "Figure":
        """Draw the variance that each component explains in each view, and mark what is shared.

        Returns
        -------
        matplotlib.figure.Figure
            It shows the first 30 components.

        Examples
        --------
        >>> fit.plot_variance().savefig("variance.png")
        """
        return self._picture(lambda pictures, model: pictures.variance_picture(model))

    def plot_scores(self, components: Any = (1, 2), color: Any = None) -> "Figure":
        """Draw the samples' scores on one or two components.

        Parameters
        ----------
        components : int or pair of int, default (1, 2)
            Counted from 1. A fit with one component shows only that.
        color : pandas.Series or array, optional
            A class or a number for each sample. A Series is matched by its index.

        Returns
        -------
        matplotlib.figure.Figure
            Of more than 5,000 samples, it shows a random 5,000.

        Examples
        --------
        >>> fit.plot_scores(color=cultivar).savefig("scores.png")
        """
        return self._picture(lambda pictures, model: pictures.scores_picture(model, components, color))

    def plot_loadings(self, component: int) -> "Figure":
        """Draw a component's largest loadings in each view that has a part in it.

        Parameters
        ----------
        component : int
            Counted from 1.

        Returns
        -------
        matplotlib.figure.Figure
            The loadings are in standard deviations of each feature. The error bars span two of their own.

        Examples
        --------
        >>> fit.plot_loadings(1).savefig("loadings.png")
        """
        return self._picture(lambda pictures, model: pictures.loadings_picture(model, component))

    def plot_heatmap(self, views: Any, component: int) -> "Figure":
        """Draw the data of a component's top features, with the samples in the order of their score.

        Parameters
        ----------
        views : list, dict or MuData
            The views that were fitted. The model does not keep them.
        component : int
            Counted from 1.

        Returns
        -------
        matplotlib.figure.Figure
            Each feature is standardised. Counts and intensities are on their logarithmic scale.

        Examples
        --------
        >>> fit.plot_heatmap(views, 1).savefig("heatmap.png")
        """
        dataset = self._fitted_model().fitted_dataset(given_to(self, views))
        return self._picture(lambda pictures, model: pictures.heatmap_picture(model, dataset, component))

    def _fitted_model(self) -> FittedModel:
        check_is_fitted(self)
        return self.model_

    def _picture(self, draw: Callable[[Any, FittedModel], "Figure"]) -> "Figure":
        from cospike.analysis import pictures  # Matplotlib is slow to import, and a fit does not need it
        from cospike.plotting import style

        return style.drawn(lambda: draw(pictures, self._fitted_model()))


def given_to(estimator: ResultsByName, views: Any) -> GivenViews:
    """The views in an argument of a fitted estimator: several tables, or one if it was fitted on one."""
    model = estimator.model_
    if model.columns is None:
        return GivenViews.of(views)
    return split_table(checked_table(estimator, views, fitting=False), model.view_names, model.columns)


def components_as_html(model: FittedModel) -> str:
    """What a notebook shows of a fit, below its parameters."""
    components = model.components
    cells = [
        [f"{share:.1%}" + " \u25cf" * is_shared.item() if share else "" for share, is_shared in zip(*row)]
        for row in zip(components.explained_variance_ratio, model.shared)
    ]
    table = pd.DataFrame(cells, pd.RangeIndex(1, len(cells) + 1, name="component"), model.labels)
    verdict = "are linked" if model.linked else "are not shown to be linked"
    caption = (
        f"<p>{len(cells)} components in {model.sample_count:,} samples, with the variance that each explains. "
        f"\u25cf marks what is shared. The views {verdict} (p = {model.link_pvalue:.3f}).</p>"
    )
    warnings = "".join(f"<li>{html.escape(text)}</li>" for text in model.diagnostics)
    return f"{caption}{table.to_html(max_rows=MOST_SHOWN_IN_A_NOTEBOOK) if cells else ''}<ul>{warnings}</ul>"
