"""The largest solution of S = a D (FLEP N), N = S / (1 + S / A) (White et al. 2010, eqs. 1 and 2)."""

from dataclasses import dataclass

import numpy as np

from engines.arrays import Bools, Floats, Ints
from engines.dpr.transport import Transport
from engines.engine import ConvergenceError
from engines.recruitment import beverton_holt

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
    capacity: Floats

    def persists(self, replacement: Floats) -> Bools:
        persists: Bools = replacement.min(axis=1) > THRESHOLD
        unsure = ~persists & (replacement.max(axis=1) > THRESHOLD)
        if unsure.any():
            persists[unsure] = self.transport.grows(replacement[unsure] / (self.radius * THRESHOLD))
        return persists

    def settlers(self, replacement: Floats, guess: Floats | None = None) -> Floats:
        """Settlers at equilibrium; exactly 0 where the stock does not persist.

        Newton's method. The curve is concave, so any step that is stable lands on or above the largest solution,
        and from there the steps fall to it and never past it to the zero solution.
        """
        settlers = np.zeros(replacement.shape)
        live: Ints = np.flatnonzero(self.persists(replacement))
        eggs = replacement[live] / self.radius
        current = self._from_saturation(eggs) if guess is None else guess[live]
        for _ in range(MAX_STEPS):
            if not len(live):
                return settlers
            survival = self.capacity / (self.capacity + current)
            recruits = current * survival
            new, stable = self.transport.settlers(eggs * survival**2, eggs * recruits**2 / self.capacity, current)
            if not stable.all():
                new[~stable] = self._from_saturation(eggs[~stable])
            # What is left of the error is the step times the relative step.
            step = new - current
            error = (step**2 / ((new + current + 1e-300) * (self.capacity + new))).max(axis=1)
            done = stable & (2 * error < TOLERANCE)
            current = new
            if done.any():
                settlers[live[done]] = new[done]
                live, eggs, current = live[~done], eggs[~done], new[~done]
        raise ConvergenceError("the equilibrium did not settle.", int(live[0]))

    def _from_saturation(self, eggs: Floats) -> Floats:
        """A few generations on from full habitat: cheaper than a Newton step, and still above the solution."""
        settlers = self.transport.carry(eggs * self.capacity)
        for _ in range(3):
            settlers = self.transport.carry(eggs * beverton_holt(settlers, self.capacity))
        return settlers
