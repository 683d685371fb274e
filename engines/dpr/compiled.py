"""The inner loops of dpr. Eight problems go side by side, so that each step is one vector instruction."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np

from engines.arrays import Bools, Floats, Ints

LANES = 8
_Function = TypeVar("_Function", bound=Callable[..., object])


def _compiled(function: _Function) -> _Function:
    return cast(_Function, numba.njit(cache=True, fastmath={"contract"}, error_model="numpy")(function))


@_compiled
def polynomials(coefficients: Floats, which: Ints, z: Floats) -> Floats:
    """Polynomial `which[row]` at each z[row], by Horner's rule."""
    values = np.zeros(z.shape)
    for row in range(len(z)):
        for power in range(coefficients.shape[1] - 1, -1, -1):
            coefficient = coefficients[which[row], power]
            for i in range(z.shape[1]):
                values[row, i] = values[row, i] * z[row, i] + coefficient
    return values


@_compiled
def banded_settlers(
    land: Floats, leave: Floats, first: Ints, count: Ints, last: Ints, gain: Floats, source: Floats
) -> tuple[Floats, Bools]:
    """Solves S = L R (gain S + source) for each row of `gain`, and says whether every pivot was positive.

    Patch i trades larvae with `count[i]` nodes from `first[i]` on: `land[i]` is that part of row i of L, and
    `leave[i]` of column i of R. No node up to p is linked to one past `last[p]`. The system that is solved is
    (I - R gain L) z = R source, with S = L z. It needs no pivoting, being an M-matrix wherever it has a solution.
    """
    problems, patches = gain.shape
    nodes, half = len(last), land.shape[1] - 1
    settlers, stable = np.empty(gain.shape), np.ones(problems, np.bool_)
    band, z = np.empty((nodes, 2 * half + 1, LANES)), np.empty((nodes, LANES))
    row, lane, given = np.empty((half + 1, LANES)), np.empty(LANES), np.empty(LANES)
    for offset in range(0, problems, LANES):
        used = min(LANES, problems - offset)
        band[:] = 0
        z[:] = 0
        for i in range(patches):
            for k in range(LANES):
                lane[k], given[k] = gain[offset + k % used, i], source[offset + k % used, i]
            for q in range(count[i]):
                for k in range(LANES):
                    row[q, k] = lane[k] * land[i, q]
            for p in range(count[i]):
                share = leave[i, p]
                if share != 0:
                    _add(z[first[i] + p], share, given)
                    _add(band[first[i] + p, half - p : half - p + count[i]].ravel(), -share, row.ravel())
        for p in range(nodes):
            for k in range(LANES):
                pivot = 1 + band[p, half, k]
                if k < used and not pivot > 0:
                    stable[offset + k] = False
                band[p, half, k] = 1 / pivot
            for q in range(1, last[p] - p + 1):
                for k in range(LANES):
                    lane[k] = band[p + q, half - q, k] * band[p, half, k]
                    z[p + q, k] -= lane[k] * z[p, k]
                for r in range(1, last[p] - p + 1):
                    for k in range(LANES):
                        band[p + q, half - q + r, k] -= lane[k] * band[p, half + r, k]
        for p in range(nodes - 1, -1, -1):
            for r in range(1, last[p] - p + 1):
                for k in range(LANES):
                    z[p, k] -= band[p, half + r, k] * z[p + r, k]
            for k in range(LANES):
                z[p, k] *= band[p, half, k]
        for i in range(patches):
            lane[:] = 0
            for q in range(count[i]):
                _add(lane, land[i, q], z[first[i] + q])
            for k in range(used):
                settlers[offset + k, i] = lane[k]
    return settlers, stable


@_compiled
def _add(total: Floats, factor: float, term: Floats) -> None:
    for k in range(len(total)):
        total[k] += factor * term[k]
