"""`model.npz`: a fitted model as plain arrays, and one JSON text that says where each belongs. Loading runs no code."""

import io
import json
import zipfile
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cospike.analysis.storage.migrations import State
from cospike.analysis.storage.state import from_stored
from cospike.errors import InputError
from cospike.model.spec import Array

MODEL_FILE = "model.npz"


def as_npz(stored: State) -> bytes:
    """The content of the file, for a state in its stored form."""
    state = dict(stored)
    state.pop("_metadata_request", None)  # scikit-learn's routing, which belongs to a pipeline
    if not isinstance(state["random_state"], Integral):
        state["random_state"] = None
    arrays: dict[str, Any] = {}
    outline = json.dumps(_to_json(state, arrays))
    content = io.BytesIO()
    np.savez(content, outline=np.frombuffer(outline.encode(), np.uint8), **arrays)
    return content.getvalue()


def read_state(folder: str | Path) -> State:
    """The state in the folder of a fit. The path of `model.npz` serves too."""
    path = Path(folder, MODEL_FILE) if Path(folder).is_dir() else Path(folder)
    if not path.is_file():
        raise InputError(f"there is no {path}. Folders from before cospike 0.3 hold no model; run the fit again")
    try:
        with np.load(path, allow_pickle=False) as arrays:
            return from_stored(_from_json(json.loads(arrays["outline"].tobytes()), arrays))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        raise InputError(f"{path} is not a model that cospike wrote") from None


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
