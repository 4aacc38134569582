"""`model.npz` and `samples.npz`: plain arrays, and one JSON text that says where each belongs. Loading runs no code."""

import hashlib
import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cospike.analysis.storage import personal
from cospike.analysis.storage.migrations import State
from cospike.analysis.storage.state import from_stored
from cospike.errors import InputError
from cospike.files import read_json
from cospike.model.spec import Array

MODEL_FILE, SAMPLES_FILE = "model.npz", "samples.npz"


def as_files(stored: State) -> dict[str, bytes]:
    """The contents of the two files, for a state in its stored form."""
    state = dict(stored)
    state.pop("_metadata_request", None)  # scikit-learn's routing, which belongs to a pipeline
    if not isinstance(state["random_state"], Integral):
        state["random_state"] = None
    state["model_"], of_samples = personal.split(state["model_"])
    model = _as_npz(state)
    return {MODEL_FILE: model, SAMPLES_FILE: _as_npz({"model": _digest(model), "samples": of_samples})}


def read_state(place: str | Path) -> State:
    """The state in the folder of a fit, or in a model's file alone, which has no samples."""
    place = Path(place)
    path, samples_path = place / MODEL_FILE if place.is_dir() else place, place / SAMPLES_FILE
    if not path.is_file():
        raise InputError(f"there is no {path}. Folders from before cospike 0.3 hold no model; run the fit again")
    content = path.read_bytes()
    with _refusing_damage(path):
        stored = _from_npz(content)
        keeps_options_in_summary = stored["_format"] < 5
    if samples_path.is_file() and not keeps_options_in_summary:
        with _refusing_damage(samples_path):
            of_samples = _from_npz(samples_path.read_bytes())
            if of_samples["model"] != _digest(content):
                raise InputError(f"{samples_path} belongs to another model. To do without it, give {path} alone")
            stored["model_"] = personal.joined(stored["model_"], of_samples["samples"])
    if keeps_options_in_summary:
        with _refusing_damage(summary := path.with_name("summary.json")), suppress(FileNotFoundError):
            stored["_reading"] = read_json(summary).get("reading", {})
    with _refusing_damage(path):
        return from_stored(stored)


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    """Damaged bytes can end in any error of zipfile, NumPy or json, or in one of ours on a value that is not there."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:
        raise InputError(f"{path} is damaged, or is not a file that cospike wrote") from None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _as_npz(value: State) -> bytes:
    arrays: dict[str, Any] = {}
    outline = json.dumps(_to_json(value, arrays))
    content = io.BytesIO()
    np.savez(content, outline=np.frombuffer(outline.encode(), np.uint8), **arrays)
    return content.getvalue()


def _from_npz(content: bytes) -> State:
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        return _from_json(json.loads(arrays["outline"].tobytes()), arrays)


def _to_json(value: Any, arrays: dict[str, Array]) -> Any:
    """The value in JSON's terms, with its arrays moved into `arrays`. A name of any other type becomes text."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        name = f"array_{len(arrays)}"
        arrays[name] = value
        return {"array": name}
    if isinstance(value, Mapping):
        return {"dict": [[_to_json(key, arrays), _to_json(item, arrays)] for key, item in value.items()]}
    if isinstance(value, slice):
        return {"slice": _to_json([value.start, value.stop, value.step], arrays)}
    if isinstance(value, tuple):
        return {"tuple": _to_json(list(value), arrays)}
    if isinstance(value, np.ndarray):
        return {"objects": _to_json(value.tolist(), arrays)}
    if isinstance(value, list | range | pd.Index):
        return [_to_json(item, arrays) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, bool | int | float | str | None) else str(value)


def _from_json(value: Any, arrays: Mapping[str, Array]) -> Any:
    match value:
        case {"array": name}:
            return arrays[name]
        case {"dict": pairs}:
            return dict(_from_json(pairs, arrays))
        case {"slice": ends}:
            return slice(*ends)
        case {"tuple": items}:
            return tuple(_from_json(items, arrays))
        case {"objects": items}:
            return np.array(items, object)
        case list():
            return [_from_json(item, arrays) for item in value]
    return value
