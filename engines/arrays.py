"""Names for the array types, and the division that every share needs."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]


def ratio(part: ArrayLike, whole: ArrayLike) -> Floats:
    """part / whole, and 0 where the whole is 0: a share of nothing is nothing."""
    top, bottom = np.broadcast_arrays(part, whole)
    return np.asarray(np.divide(top, bottom, out=np.zeros(top.shape), where=bottom != 0))
