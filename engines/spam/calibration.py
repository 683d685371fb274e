"""Capacities that reproduce each region's catch."""

import numpy as np

from engines.arrays import Bools, Floats, ratio
from engines.spam.life import Cohorts
from engines.spam.population import STRETCH, Population, tapered_mean

BOUND = 1000.0
"""Capacity stays within this factor of the catch. It would run away where too few larvae arrive to give that catch."""
SETTLED = 1e-7
ROUNDS = (4,) * 300 + (STRETCH,) * 40
"""The years between corrections. Short rounds are quick; long ones average out a stock that swings irregularly."""


def calibrate(population: Population, catch: Floats, free: Bools, effort: float) -> tuple[Population, Cohorts]:
    """Corrects the free capacities while the stock runs on, and gives the stock as it then stands."""
    cohorts = population.at_capacity(effort)
    for years in ROUNDS:
        path, cohorts = population.run(cohorts, effort, years)
        modelled = (tapered_mean(path).catch if years == STRETCH else path.catch[-2:].mean(axis=0)).sum(axis=1)
        wanted = np.where(modelled > 0, ratio(catch, modelled), np.inf)
        corrected = (population.capacity * np.sqrt(wanted.clip(0.5, 2))).clip(catch / BOUND, catch * BOUND)
        capacity = np.where(free, corrected, population.capacity)
        if np.abs(capacity / population.capacity - 1).max() < SETTLED:
            break
        population = population.with_capacity(capacity)
    return population, cohorts
