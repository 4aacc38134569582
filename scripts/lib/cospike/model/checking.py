"""What the model's classes take from pydantic, or from its stand-in where nothing is left to check."""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING or "cospike.model.unchecked" not in sys.modules:
    from pydantic import (
        BaseModel,
        BeforeValidator,
        ConfigDict,
        Field,
        SerializeAsAny,
        ValidationError,
        field_validator,
        model_validator,
    )
else:
    from cospike.model.unchecked import *  # noqa: F403

__all__ = [
    "BaseModel",
    "BeforeValidator",
    "ConfigDict",
    "Field",
    "SerializeAsAny",
    "ValidationError",
    "field_validator",
    "model_validator",
]
