"""Array types, and lengths of vectors. Vectors run along the last axis."""
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def norm(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
