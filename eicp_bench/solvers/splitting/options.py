"""The options of the four splitting methods."""

import math
from typing import Any

from pydantic import Field, field_validator

from eicp_bench.core.matrix import as_matrix
from eicp_bench.solvers.stopping import IterationOptions

_NAMED_D = ("default", "diagonal")


class SplittingOptions(IterationOptions):
    """The splitting A + μB = C − D, and what to report."""

    D: Any = Field(
        "default",
        description="default (the paper's), diagonal, a number c for cI, or a symmetric matrix",
        json_schema_extra={"matrix": True},
    )
    shift: float | None = Field(
        None, description="μ in A + μB; by default 0 if A is definite as needed, else estimated"
    )
    condition: bool = Field(
        False, description="also estimate cond_a and cond_b, which costs factorisations"
    )

    @field_validator("D")
    @classmethod
    def _name_number_or_matrix(cls, value: Any) -> Any:
        if isinstance(value, str) and value in _NAMED_D:
            return value
        if isinstance(value, list | tuple) or getattr(value, "ndim", 0):
            return as_matrix(value, "the matrix")
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not 0 <= number < math.inf:
            raise ValueError(f"must be {', '.join(_NAMED_D)}, a number that is ≥ 0, or a matrix")
        return number
