"""The inner loops for D = L R, where each patch trades larvae with one run of nodes.

Patch i is linked to `length[i]` nodes from `first[i]` on: `land[i]` is that part of row i of L, and `leave[i]` of
column i of R. No node up to p is linked, through a patch, to one past `last[p]`, nor to one more than `half` away. Arrays of problems come as
[problem, patch], and are worked on as [patch, lane].
"""

from typing import NamedTuple

import numpy as np

from engines.arrays import Bools, Floats, Ints
from engines.compiling import compiled
from engines.dpr.lanes import WIDTH, every, load, store


class Links(NamedTuple):
    land: Floats
    leave: Floats
    first: Ints
    length: Ints
    last: Ints
    half: int


@compiled
def bandwidth(land: Floats, leave: Floats, negligible: float) -> int:
    """The farthest that a patch links two nodes, by more than this share of its strongest link of a node to itself."""
    half = 0
    for i in range(len(land)):
        floor = negligible * (land[i] * leave[i]).max()
        for p in range(land.shape[1]):
            for q in range(p + half + 1, land.shape[1]):
                if leave[i, p] * land[i, q] > floor or leave[i, q] * land[i, p] > floor:
                    half = q - p
    return half


@compiled
def settlers(links: Links, gain: Floats, source: Floats) -> tuple[Floats, Bools]:
    """Solves S = L R (gain S + source) as (I - R gain L) z = R source, and says whether every pivot was positive.

    It needs no pivoting, being an M-matrix wherever it has a solution.
    """
    last, half, patches = links.last, links.half, len(links.first)
    # Entry (p, q) of the matrix is row p * stride + half + q of the band.
    nodes, stride = len(last), 2 * half
    band, z, gains, values = _rows(nodes * (stride + 1)), _rows(nodes), _rows(patches), _rows(patches)
    found, stable = np.empty(gain.shape), np.ones(len(gain), np.bool_)
    for start in range(0, len(gain), WIDTH):
        _gather(gain, start, gains)
        _gather(source, start, values)
        _leave(links, values, z)
        _assemble(links, gains, band)
        for p in range(nodes):
            diagonal = p * stride + half + p
            inverse = every(1.0) / (every(1.0) + load(band, diagonal))
            store(band, diagonal, inverse)
            for q in range(1, last[p] - p + 1):
                factor = load(band, diagonal + q * stride) * inverse
                store(z, p + q, load(z, p + q) - factor * load(z, p))
                for r in range(diagonal + 1, diagonal + 1 + last[p] - p):
                    store(band, r + q * stride, load(band, r + q * stride) - factor * load(band, r))
        for p in range(nodes - 1, -1, -1):
            diagonal, total = p * stride + half + p, load(z, p)
            for q in range(last[p] - p, 0, -1):
                total = total - load(band, diagonal + q) * load(z, p + q)
            store(z, p, total * load(band, diagonal))
            for lane in range(min(WIDTH, len(gain) - start)):
                if not 0 < band[diagonal, lane] < np.inf:
                    stable[start + lane] = False
        _land(links, z, values)
        _scatter(values, start, found)
    return found, stable


@compiled
def generations(links: Links, eggs: Floats, capacity: Floats, recruits: Floats, count: int) -> Floats:
    """Settlers after this many generations of Beverton-Holt recruitment."""
    z, fecundity, values = _rows(len(links.last)), _rows(len(capacity)), _rows(len(capacity))
    found = np.empty(eggs.shape)
    for start in range(0, len(eggs), WIDTH):
        _gather(eggs, start, fecundity)
        _gather(recruits, start, values)
        for generation in range(count):
            for i in range(len(capacity)):
                alive = load(values, i)
                if generation:
                    alive = alive * every(capacity[i]) / (alive + every(capacity[i]))
                store(values, i, alive * load(fecundity, i))
            _leave(links, values, z)
            _land(links, z, values)
        _scatter(values, start, found)
    return found


@compiled
def _leave(links: Links, larvae: Floats, z: Floats) -> None:
    _clear(z)
    for i in range(len(links.first)):
        node, amount = links.first[i], load(larvae, i)
        for p in range(links.length[i]):
            store(z, node + p, load(z, node + p) + every(links.leave[i, p]) * amount)


@compiled
def _land(links: Links, z: Floats, settlers: Floats) -> None:
    for i in range(len(links.first)):
        node, total = links.first[i], every(0.0)
        for q in range(links.length[i]):
            total = total + every(links.land[i, q]) * load(z, node + q)
        store(settlers, i, total)


@compiled
def _assemble(links: Links, gains: Floats, band: Floats) -> None:
    """The band of -R gain L. Stores are what costs, so up to three patches that share their nodes go in at once."""
    land, leave, first, length, _, half = links
    _clear(band)
    a = 0
    while a < len(first):
        b = a + 1 if a + 1 < len(first) and first[a + 1] == first[a] else a
        c = b + 1 if b + 1 < len(first) and first[b + 1] == first[a] else b
        count = max(length[a], length[b], length[c])
        for p in range(count):
            x, y, z = leave[a, p], leave[b, p] * (b > a), leave[c, p] * (c > b)
            if x != 0 or y != 0 or z != 0:
                from_a, from_b, from_c = every(x) * load(gains, a), every(y) * load(gains, b), every(z) * load(gains, c)
                row = (first[a] + p) * 2 * half + half + first[a]
                for q in range(max(0, p - half), min(count, p + half + 1)):
                    entry = load(band, row + q) - from_a * every(land[a, np.uintp(q)])
                    store(
                        band,
                        row + q,
                        entry - from_b * every(land[b, np.uintp(q)]) - from_c * every(land[c, np.uintp(q)]),
                    )
        a = c + 1


@compiled
def _rows(count: int) -> Floats:
    """Each row starts on a cache line."""
    room = np.empty((count + 1) * WIDTH)
    skip = -np.intp(room.ctypes.data // 8) % WIDTH
    return room[skip : skip + count * WIDTH].reshape(count, WIDTH)


@compiled
def _clear(rows: Floats) -> None:
    for i in range(len(rows)):
        store(rows, i, every(0.0))


@compiled
def _gather(problems: Floats, start: int, rows: Floats) -> None:
    for lane in range(WIDTH):
        problem = min(start + lane, len(problems) - 1)
        for i in range(len(rows)):
            rows[i, lane] = problems[problem, i]


@compiled
def _scatter(rows: Floats, start: int, problems: Floats) -> None:
    for lane in range(min(WIDTH, len(problems) - start)):
        for i in range(len(rows)):
            problems[start + lane, i] = rows[i, lane]
