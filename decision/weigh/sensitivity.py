"""Which doubt drives each outcome: first-order and total Sobol indices."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from decision import salib_adapter
from decision.design.sample import Sample
from decision.salib_adapter import Indices
from decision.weigh.scales import Scales
from engines.arrays import Floats, Ints, ratio

COLUMNS = ["proposal", "measure", "factor", "first", "first_low", "first_high", "total", "total_low", "total_high"]


def exact_indices(grid: Floats, weights: Floats, doubts: list[tuple[int, ...]]) -> tuple[Floats, Floats]:
    """By variance decomposition of outputs and probabilities with one axis for each factor."""
    centred = grid - (grid * weights).sum()
    weighted = weights * centred
    variance = (weighted * centred).sum()

    def explained(averaged_out: tuple[int, ...]) -> float:
        return float(ratio(sum_over(weighted, averaged_out) ** 2, sum_over(weights, averaged_out)).sum() / variance)

    first = [explained(tuple(f for f in range(grid.ndim) if f not in doubt)) for doubt in doubts]
    total = [1 - explained(doubt) for doubt in doubts]
    return np.round(first, 12).clip(0, 1), np.round(total, 12).clip(0, 1)


def sum_over(grid: Floats, axes: tuple[int, ...]) -> Floats:
    """Flat. One axis at a time, since NumPy is slow to sum many short axes at once."""
    shape = list(grid.shape)
    for gone, axis in enumerate(sorted(axes)):
        before = int(np.prod(shape[: axis - gone]))
        grid = np.einsum("abc->ac", grid.reshape(before, shape.pop(axis - gone), -1))
    return grid.ravel()


def outputs(scales: Scales, scenario: int) -> tuple[list[Ints], Callable[[Floats, float], Indices]]:
    """The states whose outcomes the indices need, and the function from one proposal's outcomes to its indices."""
    plan = scales.plan
    if isinstance(plan, Sample):
        return plan.blocks(scenario), lambda y, scale: salib_adapter.indices(y, scale, plan.seed)
    weights, shape = plan.weights(plan.beliefs[scenario]), [len(levels) for levels in plan.levels]

    def analyse(y: Floats, scale: float) -> Indices:
        if not salib_adapter.varies(y[weights > 0], scale):
            return Indices(*np.full((4, len(plan.doubts)), np.nan))
        first, total = exact_indices(y.reshape(shape), weights.reshape(shape), list(plan.doubts.values()))
        return Indices(first, total, 0 * first, 0 * total)

    return plan.states, analyse


def lead(scales: Scales, states: list[Ints], leader: int, runner_up: int) -> tuple[Floats, float]:
    """The runner-up's loss less the leader's, and the scale of those losses."""
    loss = scales.study.loss
    outcome = scales.solution.outcome(loss.measures, scales.weighting, states, [leader, runner_up])
    losses = loss(outcome)
    return losses[1] - losses[0], max(float(np.abs(losses).max()), 0.0 if loss.kind == "linear" else 1.0)


def sensitivity(scales: Scales, scenario: int, order: Ints) -> pd.DataFrame:
    """`order` is the proposals from best to worst."""
    study, doubts = scales.study, scales.plan.doubts
    if not doubts:
        return pd.DataFrame(columns=COLUMNS)
    (states, analyse), found = outputs(scales, scenario), []
    size = {
        m.name: sum(float(np.abs(p).max()) for p in scales.solution.parts(m.name, scales.weighting))
        for m in study.measures
    }
    for p, proposal in enumerate(study.proposals):
        for name, y in scales.solution.outcome(size, scales.weighting, states, [p]).items():
            found.append((proposal, name, analyse(y[0], size[name])))
        if p == order[0] and len(order) > 1:
            found.append((proposal, "lead", analyse(*lead(scales, states, *order[:2]))))
    rows = [
        (proposal, name, factor, first, first - a, first + a, total, total - b, total + b)
        for proposal, name, i in found
        for factor, first, a, total, b in zip(doubts, i.first, i.first_margin, i.total, i.total_margin, strict=True)
    ]
    return pd.DataFrame(rows, columns=COLUMNS)
