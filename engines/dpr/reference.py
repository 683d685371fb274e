"""The coast with no MPAs, which gives the unfished stock and MSY that every result is a share of."""

from bisect import bisect
from itertools import groupby, product

import numpy as np

from engines.arrays import Floats, Ints
from engines.dpr.equilibrium import Metapopulation
from engines.dpr.per_recruit import PerRecruit
from engines.msy import TOLERANCE, maximum_yield
from engines.recruitment import beverton_holt

_STENCIL = np.arange(-2, 4)
_TO_POWERS = np.linalg.inv(np.vander(_STENCIL, increasing=True)).T
_DEEPEST = 8


class OpenCoast:
    """With even fishing the equilibrium depends only on the pressure CRT / FLEP, so one curve serves every state."""

    def __init__(self, population: Metapopulation, counted: Floats, crt: Floats, neighbour: "OpenCoast | None") -> None:
        self.population, self._counted = population, counted
        self._unfished = set(crt.tolist())
        self._nearby: dict[float, Floats] = neighbour._recruits if neighbour else {}
        self._recruits: dict[float, Floats] = {}

    def recruits(self, pressure: Floats) -> Floats:
        """As [pressure, patch]."""
        asked = pressure.tolist()
        if missing := set(asked) - self._recruits.keys():
            # The unfished states ride along, once there is a curve to start them from.
            new = sorted(missing | (self._unfished - self._recruits.keys() if self._recruits else set()))
            replacement = (1 / np.maximum(new, 1e-6))[:, None].repeat(len(self._counted), axis=1)
            settlers = self.population.settlers(replacement, self._guess(new))
            self._recruits.update(zip(new, beverton_holt(settlers, self.population.capacity), strict=True))
        return np.array([self._recruits[each] for each in asked])

    def total(self, pressure: Floats) -> Floats:
        """Recruits in the region."""
        return self.recruits(pressure) @ self._counted

    def _guess(self, pressures: list[float]) -> Floats:
        """From the last kernel, or between two solved pressures; the stock is full at no pressure, and gone at 1."""
        known = {0.0: self.population.capacity, **self._recruits, 1.0: 1e-3 * self.population.capacity}
        nodes, guesses = sorted(known), []
        for pressure in pressures:
            if pressure in self._nearby:
                guesses.append(self._nearby[pressure])
                continue
            after = min(bisect(nodes, pressure), len(nodes) - 1)
            low, high = nodes[after - 1 : after + 1]
            guesses.append(known[low] + (pressure - low) / (high - low) * (known[high] - known[low]))
        return np.array(guesses)


def msy(coasts: list[OpenCoast], kernel: Ints, crt: Floats, life: PerRecruit) -> Floats:
    """Each state's MSY. Recruits are interpolated on a lattice of pressures, refined only around the peaks."""

    known: dict[tuple[int, int], Floats] = {}

    def interpolate(kernel: Ints, pressure: Floats, intervals: int) -> tuple[Floats, Floats]:
        centre = (pressure * intervals).astype(np.intp).clip(2, intervals - 3)
        stencils, stencil = np.unique(kernel * intervals + centre, return_inverse=True)
        for k, wanted in groupby(
            (s for s in stencils.tolist() if (intervals, s) not in known), lambda s: s // intervals
        ):
            new = list(wanted)
            nodes = (np.array(new)[:, None] % intervals + _STENCIL) / intervals
            known.update(
                zip(product([intervals], new), coasts[k].total(nodes.ravel()).reshape(nodes.shape), strict=True)
            )
        totals = np.array([known[intervals, s] for s in stencils.tolist()])
        powers = (totals @ _TO_POWERS)[stencil]
        value = np.polynomial.polynomial.polyval(pressure * intervals - centre, powers.T, tensor=False)
        # At worst, at a kink where one patch dies out, the error is 0.56 of the larger fourth difference.
        return value, 0.6 * np.abs(np.diff(totals, 4)).max(axis=1)[stencil]

    def yields(state: Ints, f: Floats, depth: int) -> tuple[Floats, Floats]:
        pressure = (crt[state, None] / life.flep(state, f).clip(1e-300)).ravel()
        owner = np.repeat(kernel[state], f.shape[1])
        total, error = np.zeros(f.size), np.zeros(f.size)
        rough = np.flatnonzero(pressure < 1)
        for level in range(min(depth, _DEEPEST) + 1):
            if len(rough):
                total[rough], error[rough] = interpolate(owner[rough], pressure[rough], 8 ** (level + 1))
                rough = rough[error[rough] > TOLERANCE * total[rough]]
        per_recruit = life.harvest(state, f)[0]
        return per_recruit * total.reshape(f.shape), per_recruit * error.reshape(f.shape)

    return maximum_yield(yields, len(crt))
