"""What a search optimises, and how a network scores on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from decision.design import plan_for
from decision.design.jobs import check, jobs_for
from decision.execute.local import Local
from decision.faults import Fault, StudyError
from decision.read.findings import quoted, some
from decision.read.names import Names, did_you_mean
from decision.search.ledger import Score
from decision.solve import Progress, solve
from decision.solve.solution import Solution
from decision.study import Study
from decision.weigh.expected import species_means
from decision.weigh.rules import TIE, Stakes
from decision.weigh.scales import Scales
from engines import Measure
from engines.arrays import Floats

RULES = ("expected_loss", "max_regret")
HELD = 5_000_000
"""Networks times joint states, or times shares of cells, that are held at once."""


def choose(option: str, given: str, names: Sequence[str], kind: str) -> str:
    position = Names(names).find(given)
    if position is None:
        raise StudyError(Fault(option, f"{quoted(given)} is not {kind} of this study.", did_you_mean(given, names)))
    return names[position]


@dataclass(frozen=True)
class Goal:
    name: str
    measure: Measure | None
    """None for one of the RULES."""
    scenarios: tuple[str, ...]
    weighting: str

    @classmethod
    def of(cls, study: Study, name: str, scenario: str, weighting: str) -> Self:
        """With no scenario, across all."""
        measures = {measure.name: measure for measure in study.measures}
        name = choose("--goal", name, [*RULES, *measures], "a rule or a measure")
        if name not in RULES and measures[name].better == "neither":
            cause = f"neither more nor less {name} is better, so it cannot be a goal."
            raise StudyError(Fault("--goal", cause, "Choose another measure, or expected_loss."))
        every = not scenario or (scenario == "all" and scenario not in study.scenarios)
        scenarios = study.scenarios if every else (choose("--scenario", scenario, study.scenarios, "a scenario"),)
        weighting = choose("--weighting", weighting or "equal", list(study.weightings), "a weighting")
        return cls(name, None if name in RULES else measures[name], scenarios, weighting)

    @property
    def sign(self) -> int:
        """Times the goal's value, lower is better."""
        return -1 if self.measure and self.measure.better == "higher" else 1

    def across(self, by_scenario: Sequence[Floats]) -> Floats:
        """The worst regret is the worst in any scenario. For the rest, the scenarios count equally."""
        return np.asarray(np.max(by_scenario, axis=0) if self.name == "max_regret" else np.mean(by_scenario, axis=0))


class Judge:
    """Scores networks by the steps of an ordinary run. Regret is against the study's own proposals."""

    def __init__(self, study: Study, goal: Goal, tick: Progress | None = None) -> None:
        self.study, self.goal, self.plan, self.tick = study, goal, plan_for(study), tick
        self.scenarios = [study.scenarios.index(name) for name in goal.scenarios]
        jobs = jobs_for(study, self.plan)
        check(study, jobs)
        # Only the states that these scenarios weigh: none of those that serve the Sobol indices alone.
        wanted = [
            np.sum([self.plan.marginal(unit, self.plan.beliefs[s]) for s in self.scenarios], axis=0)
            for unit in range(len(self.plan.units))
        ]
        self.jobs = [job for job in (job.only(wanted[job.unit]) for job in jobs) if len(job.points)]
        solution = self._solve(study)
        self.warnings = solution.warnings
        self._least = [[each.losses.min(axis=0) for each in self._stakes(solution, s)] for s in self.scenarios]
        self.proposals = self._scores(solution)
        """The scores of the study's own."""

    def __call__(self, shares: Floats) -> list[Score]:
        """From the share of each cell that is closed to all fishing, as [network, cell]."""
        size = max(1, HELD // max(len(self.plan.cases), self.study.closed[0].size))
        scores = []
        for part in np.split(shares, range(size, len(shares), size)):
            scores += self._scores(self._solve(self._with_only(part)))[: len(part)]
        return scores

    def _solve(self, study: Study) -> Solution:
        with Local(None) as executor:
            return solve(study, self.plan, self.jobs, views=False, executor=executor, progress=self.tick)

    def _with_only(self, shares: Floats) -> Study:
        study = self.study
        # The name is seen only where an engine fails on the network.
        names = tuple(f"on trial, closing {some([study.cells[i] for i in row.nonzero()[0][:9]])}" for row in shares)
        closed = np.broadcast_to(shares[:, None, None], (len(shares), *study.closed.shape[1:]))
        if any(engine.uses_baseline for engine in study.engines.values()):
            baseline = [study.proposals.index(study.baseline)]
            names, closed = (*names, study.baseline), np.concatenate([closed, study.closed[baseline]])
            shares = np.concatenate([shares, study.protected[baseline]])
        return replace(study, proposals=names, closed=closed, protected=shares)

    def _stakes(self, solution: Solution, scenario: int) -> list[Stakes]:
        """Under the study's loss, and under the shortfall too where that is a threshold, flat almost everywhere."""
        stakes = Scales(solution, self.goal.weighting).stakes(scenario)
        if stakes.loss.kind != "threshold":
            return [stakes]
        return [stakes, replace(stakes, loss=replace(stakes.loss, kind="shortfall", power=1.0))]

    def _scores(self, solution: Solution) -> list[Score]:
        goal, parts = self.goal, []
        for scenario, least in zip(self.scenarios, self._least, strict=True):
            stakes = self._stakes(solution, scenario)
            nothing = np.zeros(len(solution.study.proposals))
            tie = -stakes[0].loss.margin(stakes[0].means)
            if goal.measure:
                mean = solution.shares(goal.name, goal.weighting) @ species_means(solution, scenario, goal.name)
                parts.append([goal.sign * mean, nothing, stakes[0].expected_loss()])
            elif goal.name == "expected_loss":
                guide = stakes[1].expected_loss() if stakes[1:] else nothing
                parts.append([stakes[0].expected_loss(), guide, tie])
            else:
                # Below 0 the network beats every proposal in every state. That is no regret, but it still guides.
                behind = [(each.losses - best).max(axis=1) for each, best in zip(stakes, least, strict=True)]
                parts.append([behind[0].clip(0), behind[-1], tie])
        scores = goal.across([np.array(part) for part in parts])
        return [Score(*row) for row in (np.round(scores / TIE) * TIE).T.tolist()]
