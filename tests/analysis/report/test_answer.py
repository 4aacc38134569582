"""The report's verdict in words."""

import pytest

from cospike.analysis.report.answer import answer, link_verdict


@pytest.mark.parametrize(("r2", "says_unrelated"), [(0.3, False), (0.0, True), (None, True)])
def test_views_are_not_called_unrelated_beside_a_positive_held_out_r2(r2, says_unrelated):
    summary = {
        "views": [{"name": "A"}, {"name": "B"}],
        "components": [],
        "linked": False,
        "outcomes": [],
        "link_pvalue": 0.2,
        "labels": [],
        "drifts_together": False,
    }
    summary["cross_validation"] = {"r2": [None, r2]}
    assert ("share no component" in answer(summary)[0]) == says_unrelated
    assert ("not shown to be linked" in link_verdict(summary)) == says_unrelated


@pytest.mark.parametrize(("views", "is_of_the_outcome"), [("AY", True), ("ABY", False)])
def test_the_link_between_an_outcome_and_the_only_other_view_is_the_outcomes(views, is_of_the_outcome):
    summary = {"views": list(views), "outcomes": [{"components": []}], "linked": True, "link_pvalue": 0.003}
    summary |= {"components": [], "labels": [], "drifts_together": False}
    assert (link_verdict(summary) == "The views are linked (p = 0.003).") == is_of_the_outcome
