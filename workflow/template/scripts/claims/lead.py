from collections.abc import Iterator
from pathlib import Path

from cospike.claims.verdicts import Claim, Named, above, named
from cospike.study.results import Results

READS = ["bumps"]


def claims(results: Path) -> Iterator[Claim | Named]:
    bumps = Results(results / "bumps")
    lead = bumps.lead("amp", "pls_svd", "cs2_w").max()
    yield above("Fig. 1", "AMP beats PLS: its largest lead in cs2_w", lead)
    yield named("lead", lead, digits=2)
    yield named("samples", bumps.experiment.shape(bumps.experiment.sweep.values[0])[0])
