"""Step 4: probabilities and losses go onto the solved states."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from decision.solve.solution import Solution
from decision.weigh.convergence import lead_holds, unsettled
from decision.weigh.expected import expected
from decision.weigh.information import information
from decision.weigh.rules import Stakes
from decision.weigh.scales import Scales, standard_error
from decision.weigh.sensitivity import sensitivity
from decision.weigh.switches import switches

RULES = (
    "loss_of_means",
    "expected_loss",
    "p_acceptable",
    "p_best",
    "max_regret",
    "worst_loss",
    "cvar_loss",
    "pareto",
    "rank",
)


@dataclass(frozen=True)
class Analysis:
    solution: Solution
    tables: dict[str, pd.DataFrame]
    """By the name of their file."""
    lead_holds: dict[tuple[str, str], float]
    """By scenario and weighting: how often the leader still leads when the sample is resampled."""
    warnings: tuple[str, ...]
    """All of them: from reading, solving and weighing."""


def weigh(solution: Solution) -> Analysis:
    study = solution.study
    parts: dict[tuple[int, str], dict[str, pd.DataFrame]] = {}
    holds, switched, warnings = {}, [], [*study.warnings, *solution.warnings]
    for weighting in study.weightings:
        scales = Scales(solution, weighting)
        by_scenario = [scales.stakes(s) for s in range(len(study.scenarios))]
        for s, stakes in enumerate(by_scenario):
            order = np.argsort(stakes.rank(), kind="stable")
            parts[s, weighting] = {
                "expected": expected(scales, s),
                "decision": _decision(scales, stakes),
                "sensitivity": sensitivity(scales, s, order),
                "information": information(scales, s, stakes),
            }
            holds[study.scenarios[s], weighting] = held = lead_holds(scales, stakes)
            warnings += unsettled(scales, s, stakes, order, held)
        switched.append(labelled(switches(scales, by_scenario), weighting=weighting))

    keys = [(s, weighting) for s in range(len(study.scenarios)) for weighting in study.weightings]
    tables = {
        name: pd.concat(
            [labelled(parts[s, w][name], scenario=study.scenarios[s], weighting=w) for s, w in keys], ignore_index=True
        )
        for name in parts[keys[0]]
    }
    tables["switches"] = pd.concat(switched, ignore_index=True).astype({"at": float})
    return Analysis(solution, tables, holds, tuple(warnings))


def labelled(table: pd.DataFrame, **labels: str) -> pd.DataFrame:
    return table.assign(**labels)[[*labels, *table.columns]]


def _decision(scales: Scales, stakes: Stakes) -> pd.DataFrame:
    columns = {rule: getattr(stakes, rule)() for rule in RULES}
    error = 0.0 if scales.plan.exact else standard_error(stakes.losses)
    return pd.DataFrame({"proposal": scales.study.proposals, **columns, "expected_loss_se": error})
