"""The nearest point of the simplex {x ≥ 0, Σxᵢ = 1}: it is max(v − τ, 0) for one threshold τ."""

import numpy as np

from eicp_bench.core.matrix import Array


def project_simplex(v: Array) -> Array:
    """The Euclidean projection of a finite vector onto the simplex."""
    # With the largest entry moved to 0, τ lies in [−1, 0) however large v is.
    lowered = v - v.max()
    descending = np.sort(lowered[lowered > -1.0])[::-1]
    threshold = ((np.cumsum(descending) - 1.0) / np.arange(1, len(descending) + 1)).max()
    projection: Array = np.maximum(lowered - threshold, 0.0)
    return projection
