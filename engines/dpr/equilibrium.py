"""The largest solution of S = a D (FLEP N), N = S / (1 + S / A) (White et al. 2010, eqs. 1 and 2)."""

from dataclasses import dataclass

import numpy as np

from engines.arrays import Bools, Floats, Ints
from engines.compiling import compiled
from engines.dpr.transport import Transport
from engines.engine import ConvergenceError

THRESHOLD = 1 + 1e-9
"""A stock exactly at FLEP = CRT collapses, however its radius was rounded."""
TOLERANCE = 1e-8
MAX_STEPS = 2000
"""A handful is usual. Under a strong drift the edge of the stock retreats a little with each."""


@dataclass(frozen=True)
class Metapopulation:
    """Patches linked by larvae. Arrays are [problem, patch], and `replacement` is FLEP / CRT."""

    transport: Transport
    radius: float
    shape: Floats
    """The leading vector, or a guess at it."""
    capacity: Floats

    def persists(self, replacement: Floats) -> Bools:
        persists: Bools = replacement.min(axis=1) > THRESHOLD
        unsure = ~persists & (replacement.max(axis=1) > THRESHOLD)
        if unsure.any():
            persists[unsure] = self.transport.grows(replacement[unsure] / (self.radius * THRESHOLD))
        return persists

    def settlers(self, replacement: Floats, guess: Floats | None = None) -> Floats:
        """Settlers at equilibrium; exactly 0 where the stock does not persist. `guess` is of recruits.

        Newton's method. The curve is concave, so any step that is stable lands on or above the largest solution,
        and from there the steps fall to it and never past it to the zero solution.
        """
        settlers = np.zeros(replacement.shape)
        live: Ints = np.flatnonzero(self.persists(replacement))
        eggs = replacement[live] / self.radius
        current = self._approach(eggs, None if guess is None else guess[live], leap=True)
        for _ in range(MAX_STEPS):
            if not len(live):
                return settlers
            new, stable = self.transport.settlers(*_tangent(eggs, self.capacity, current), current)
            done = stable & (_error_left(current, new, self.capacity) < TOLERANCE)
            if not stable.all():
                new[~stable] = self._approach(eggs[~stable], None, leap=False)
            current = new
            if done.any():
                settlers[live[done]] = new[done]
                live, eggs, current = live[~done], eggs[~done], new[~done]
        raise ConvergenceError("the equilibrium did not settle.", int(live[0]))

    def _approach(self, eggs: Floats, guess: Floats | None, leap: bool) -> Floats:
        """Settlers some generations on, which is far cheaper than Newton's steps.

        From full habitat and with no leap, they are sure to be above the solution.
        """
        recruits = guess if guess is not None and self.transport.tests_stability else self.capacity
        start = recruits + np.zeros(eggs.shape)
        return self.transport.generations(eggs, self.capacity, start, self.transport.lead_in, leap)


@compiled
def _tangent(eggs: Floats, capacity: Floats, settlers: Floats) -> tuple[Floats, Floats]:
    """The slope and intercept of larval output against settlers."""
    slope, intercept = np.empty(eggs.shape), np.empty(eggs.shape)
    for k in range(len(eggs)):
        for i in range(len(capacity)):
            scale = eggs[k, i] * capacity[i] / (capacity[i] + settlers[k, i]) ** 2
            slope[k, i], intercept[k, i] = scale * capacity[i], scale * settlers[k, i] ** 2
    return slope, intercept


@compiled
def _error_left(before: Floats, after: Floats, capacity: Floats) -> Floats:
    """After a Newton step it is the step times the relative step; here as a share of capacity, in the worst patch."""
    error = np.zeros(len(after))
    for k in range(len(after)):
        for i in range(len(capacity)):
            mean = (after[k, i] + before[k, i]) / 2 + 1e-300
            error[k] = max(error[k], (after[k, i] - before[k, i]) ** 2 / (mean * (capacity[i] + after[k, i])))
    return error
