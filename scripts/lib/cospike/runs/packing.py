"""Handing checked settings to a job as they are.

To check them again, a job would need pydantic, which takes longer to start than most grid points
take to run. See `cospike.model.unchecked`.
"""

import base64
import pickle
from typing import Any

from cospike.model.spec import Spec


def pack(spec: Spec) -> str:
    """A word for a command line. The copy leaves behind whatever the original has cached."""
    copy = spec.model_validate_json(spec.model_dump_json())
    return base64.b64encode(pickle.dumps(copy)).decode()


def unpack(word: str) -> Any:
    return pickle.loads(base64.b64decode(word))
