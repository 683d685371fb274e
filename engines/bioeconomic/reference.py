"""The yardsticks: the unfished stocks, and each species' MSY."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from engines.arrays import Bools, Floats
from engines.bioeconomic.conditions import Season
from engines.bioeconomic.fishery import Fishery
from engines.bioeconomic.newton import Newton
from engines.bioeconomic.system import System
from engines.msy import MAX_F

RATES = np.append(0, np.geomspace(0.02, MAX_F, 14))
"""The fishing rates, a year, among which the peak of yield is first sought."""


class EvenFishing:
    """The stocks at rest under one fishing rate for all cells and species."""

    def __init__(self, fishery: Fishery) -> None:
        self.system = System(replace(fishery, catchability=np.eye(len(fishery.youngest))))
        self.newton = Newton(self.system, self.system.marks("effort", "value", "recruit_value"))
        self.rest = self.newton(self.system.guess())
        self.unfished: Season = self.system.season(self.rest)

    def msy(self, counted: Bools) -> Floats:
        """Each species' greatest catch in the counted cells. A scan comes first, since the curve may have two peaks."""
        effort, vector = self.system.marks("effort"), self.rest

        def catch(rate: float, tolerance: float) -> Floats:
            nonlocal vector
            vector = self.newton(np.where(effort, rate, vector), tolerance)
            return np.asarray(self.system.season(vector).catch[counted].sum(axis=0)[:, 0])

        scan, starts = [catch(0, 1e-4)], [vector]
        for rate in RATES[1:]:
            scan.append(catch(rate, 1e-4))
            starts.append(vector)
            if not scan[-1].any():
                break
        peaks = np.zeros(len(scan[0]))
        for species, best in enumerate(np.argmax(scan, axis=0)):
            vector, bounds = starts[best], (RATES[max(best - 1, 0)], RATES[min(best + 1, len(RATES) - 1)])
            at_scan = catch(RATES[best], 1e-10)[species]
            found = minimize_scalar(
                lambda rate, s: -float(catch(rate, 1e-10)[s]),
                bounds=bounds,
                method="bounded",
                args=(species,),
                options={"xatol": 1e-4 * bounds[1]},
            )
            peaks[species] = max(at_scan, -found.fun)
        return peaks
