"""A Gaussian graphical model: edges carry correlations, and views without an edge are conditionally independent."""

from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from cospike.model.latents.gaussian import Normal
from cospike.model.spec import Array, Number

Edge = tuple[str, str, Number]


class GraphLatent(Normal):
    kind: str = "graph"
    edges: list[Edge]
    views: Annotated[list[str], Field(exclude=True, repr=False)]  # the model fills these in

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        pairs = [{first, second} for first, second, _ in self.edges]
        for (first, second, value), pair in zip(self.edges, pairs):
            if unknown := sorted(pair - set(self.views)):
                raise ValueError(f"edges: the view {unknown[0]!r} is not one of {', '.join(self.views)}")
            if first == second or pairs.count(pair) > 1:
                raise ValueError(f"edges: {first}-{second} must join two different views, and be listed once")
            if not -1 < value < 1:
                raise ValueError(
                    f"edges: {first}-{second} needs a correlation strictly between -1 and 1, not {value:g}"
                )
        self.sigma  # noqa: B018 - raises if there is none
        return self

    @cached_property
    def sigma(self) -> Array:
        completed = self._complete(self.edges)
        if completed is not None:
            return completed
        culprits = list(self.edges)
        for edge in self.edges:
            others = [other for other in culprits if other != edge]
            if self._complete(others) is None:
                culprits = others
        listed = ", ".join(f"{first}-{second} ({value:g})" for first, second, value in culprits)
        raise ValueError(f"edges: no positive definite covariance has the correlations {listed} together")

    def with_correlation(self, pairs: Array, value: float) -> dict[str, Any]:
        """Only edges vary."""
        index = self.views.index
        edges = [(a, b, value if pairs[index(a), index(b)] else old) for a, b, old in self.edges]
        return {"kind": self.kind, "edges": edges}

    def _complete(self, edges: list[Edge]) -> Array | None:
        """Dempster's covariance selection: Newton's method on tr(P C) - log det P, over P that vanish off the graph."""
        size = len(self.views)
        rows = np.array([*range(size), *(self.views.index(edge[0]) for edge in edges)])
        columns = np.array([*range(size), *(self.views.index(edge[1]) for edge in edges)])
        wanted = np.array([1.0] * size + [edge[2] for edge in edges])
        precision = np.eye(size)
        for _ in range(500):
            C = np.linalg.inv(precision)
            gap = C[rows, columns] - wanted
            if np.abs(gap).max() < 1e-13 * np.abs(precision).max():
                C[rows, columns] = C[columns, rows] = wanted
                return (C + C.T) / 2
            if np.abs(precision).max() > 1e7:  # the minimum lies at infinity
                return None
            hessian = C[np.ix_(rows, rows)] * C[np.ix_(columns, columns)]
            hessian += C[np.ix_(rows, columns)] * C[np.ix_(columns, rows)]
            step = np.linalg.lstsq(hessian, gap)[0]
            step /= 1 + np.sqrt(2 * abs(step @ gap))  # this damping keeps P positive definite
            precision[rows, columns] += step
            precision[columns, rows] += step
        return None
