"""One grid point of an experiment: its seeds, and its planted factors on disk."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np

from cospike.data.instance import Instance
from cospike.files import FORMAT, replacing
from cospike.model.model import Model
from cospike.model.spec import Spec


class Draws(Spec):
    """All that the planted factors of a point depend on."""

    model: Model
    value: float
    samples: int
    replicates: int
    seed: int

    def instance(self, replicate: int) -> Instance:
        """Seeded by the point's value, never by its position in the sweep, so other points leave it unchanged."""
        digest = hashlib.sha256(f"{self.seed} {self.value!r} {replicate}".encode()).digest()
        return Instance.draw(self.model, self.samples, np.random.default_rng(int.from_bytes(digest)))

    def save(self, path: str | Path) -> None:
        instances = [self.instance(replicate) for replicate in range(self.replicates)]
        w, v, seeds = zip(*((np.concatenate(x.w), x.v, x.seeds) for x in instances))
        arrays: dict[str, Any] = {"w": w, "v": v, "seeds": seeds}
        if self.model.outcome:
            arrays["outcome"] = [instance.outcome for instance in instances]
        with replacing(path) as scratch:
            np.savez(scratch, format=FORMAT, **arrays)

    def load(self, path: str | Path) -> list[Instance]:
        """The instances that `save` has written."""
        with np.load(path) as file:
            outcomes = file["outcome"] if self.model.outcome else [None] * self.replicates
            arrays = zip(file["w"], file["v"], file["seeds"], outcomes)
        ends = np.cumsum(self.model.features(self.samples))[:-1]
        return [Instance(self.model, np.split(w, ends), v, seeds.tolist(), y) for w, v, seeds, y in arrays]


def export(instance: Instance, path: str | Path) -> None:
    """For each view Z: `data_Z` (samples x features, NaN where missing), `w_Z` and `v_Z`."""
    arrays = {"format": np.array(FORMAT), "model": np.array(instance.model.model_dump_json(by_alias=True))}
    for z, name in enumerate(instance.model.views):
        arrays |= {f"data_{name}": instance.entries(z), f"w_{name}": instance.w[z], f"v_{name}": instance.v[:, z]}
    if instance.outcome is not None:
        arrays["outcome"] = instance.outcome
    with replacing(path) as scratch:
        np.savez(scratch, allow_pickle=False, **arrays)
