"""What is read off a solved state."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engines.arrays import Floats, ratio
from engines.edom.declaration import MAX_RATIO, of_gear
from engines.edom.equilibrium import Plan
from engines.edom.fishery import Fishery
from engines.edom.population import COLLAPSED
from engines.edom.state import Ground, State
from engines.edom.transition import Path
from engines.problem import Problem


@dataclass(frozen=True)
class Solution:
    """The equilibrium of some cases, and the path to it."""

    fishery: Fishery
    plan: Plan
    fish: Floats
    path: Path

    @cached_property
    def effort(self) -> Floats:
        return self.plan.effort(self.fishery, self.fish[:, 1])

    @cached_property
    def catch(self) -> Floats:
        return self.fishery.catch(self.fish[:, 1], self.effort, self.fishery.felt(self.effort))

    @cached_property
    def recruits(self) -> Floats:
        return self.fishery.populations.recruits(self.fish[:, 1])

    @property
    def exploitation(self) -> Floats:
        return self.fishery.exploitation(self.fish[:, 1], self.catch)


def measures(problem: Problem, state: State, solution: Solution) -> dict[str, Floats]:
    """By case."""
    fishery, biomass, path = solution.fishery, solution.fish[:, 1], solution.path
    counted = fishery.populations.km2 * fishery.counted
    catch, profit = solution.catch.sum(axis=2) @ fishery.counted, fishery.profit(solution.catch, solution.effort)
    return {
        "recruitment": np.vecdot(solution.recruits, counted) / np.vecdot(state.unfished_recruits, counted),
        "yield": catch / state.msy,
        "biomass": (biomass * fishery.mass) @ fishery.counted / state.p["biomass_unfished"],
        "persistence": 1.0 * biomass.any(axis=-1),
        "catch": catch,
        "exploitation_rate": solution.exploitation,
        "npv": path.present_value(problem.outline.settings["discount"]),
        "yield_dip": path.dip,
        "recovery_years": path.recovery_years,
        "profit": profit.sum(axis=1),
    } | {of_gear("profit", gear): profit[:, g] for g, gear in enumerate(problem.outline.gears)}


def views(ground: Ground, state: State, solution: Solution) -> dict[str, Floats]:
    """By case."""
    path, unfished = solution.path, state.unfished_recruits
    return {
        "recruitment_map": ground.spread(ratio(solution.recruits, unfished * (unfished > COLLAPSED))),
        "effort_map": ground.spread(ratio(solution.effort, state.effort_before[:, None])),
        "catch_path": path.relative_catch[:, None],
        "yield_path": path.catch / state.msy[:, None],
        "biomass_path": path.biomass / state.p["biomass_unfished"][:, None],
        "profit_path": path.profit,
    }


def density_ratio(problem: Problem, biomass: Floats) -> Floats:
    """Biomass per area inside each proposal's MPAs over that outside, as [proposal, species].

    Inside is where some gear may not take the species. With no inside, no outside or no fish the ratio is 1.
    """
    inside, coast = problem.closed.max(axis=2), problem.coast
    areas = [share @ (coast.area_km2 * coast.in_region) for share in (inside, 1 - inside)]
    within, without = (
        ratio((share * biomass) @ coast.in_region, area)
        for share, area in zip((inside, 1 - inside), areas, strict=True)
    )
    defined = (np.minimum(*areas) > 1e-9 * sum(areas)) & (within + without > 0)
    return np.where(defined, ratio(within, np.maximum(without, within / MAX_RATIO)), 1)
