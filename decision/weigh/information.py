"""What it would be worth to settle a doubt before choosing: the expected loss that it would save."""

import numpy as np
import pandas as pd

from decision.design.levels import Levels
from decision.design.plan import grid_position
from decision.weigh.rules import Stakes
from decision.weigh.scales import Scales, standard_error
from engines.arrays import Floats, Ints

FEW = 32
"""Up to this many levels, each gets a term of its own in the regression."""


def information(scales: Scales, scenario: int, stakes: Stakes) -> pd.DataFrame:
    plan, cases = scales.plan, scales.plan.cases[scales.cases(scenario)]
    saved = stakes.losses[stakes.expected_loss().argmin()] - stakes.losses
    best = saved.max(axis=0)
    perfect = float(best @ stakes.weights), 0.0 if plan.exact else float(standard_error(best))
    rows = [("all", *perfect)]
    for name, factors in plan.doubts.items():
        if len(factors) == len(plan.levels):
            value, error = perfect
        elif plan.exact:
            known = grid_position(cases, factors, plan.levels)
            value, error = np.max([np.bincount(known, row * stakes.weights) for row in saved], axis=0).sum(), 0.0
        else:
            gains = _cross_fitted(
                np.hstack([_terms(plan.levels[f], cases[:, f]) for f in factors]), saved, stakes, factors
            )
            value, error = gains.mean(), float(standard_error(gains))
        rows.append((name, min(max(0.0, round(value, 14)), perfect[0]), error))
    return pd.DataFrame(rows, columns=["factor", "value", "value_se"])


def _cross_fitted(terms: Floats, saved: Floats, stakes: Stakes, factors: tuple[int, ...]) -> Floats:
    """What is saved in each case by the choice that a regression on the other half of the sample would make.

    Judging a choice on cases that it was not fitted to keeps noise from passing for information.
    """
    gains, half = np.empty(len(terms)), len(terms) // 2
    for fit, judge in (slice(half), slice(half, None)), (slice(half, None), slice(half)):
        full = terms
        if len(factors) > 1:
            # Factors act on the loss through sums over species, so curves in those sums carry their interactions.
            sums = _fitted(terms, np.transpose([x.mean(axis=0) for x in stakes.outcome.values()]), fit)
            full = np.hstack([terms, *(_hats(column, half) for column in sums.T)])
        choice = _fitted(full, saved.T, fit)[judge].argmax(axis=1)
        gains[judge] = np.take_along_axis(saved[:, judge], choice[None], axis=0)[0]
    return gains


def _fitted(terms: Floats, y: Floats, fit: slice) -> Floats:
    x = terms[fit]
    return np.asarray(terms @ np.linalg.solve(x.T @ x + 1e-6 * np.eye(x.shape[1]), x.T @ y[fit]))


def _terms(levels: Levels, level: Ints) -> Floats:
    """Regression terms for one factor, as [case, term]."""
    if len(np.unique(level)) <= FEW:
        return _indicators(level)
    row = levels.row[level]
    groups = _indicators(row) if len(np.unique(row)) <= FEW else np.ones((len(row), 1))
    terms = [groups]
    for values in levels.values.values():
        column = values[level]
        if column.dtype == object:
            terms.append(_indicators(np.unique(column, return_inverse=True)[1]))
            continue
        for inside in groups.T > 0:
            if np.ptp(own := np.nan_to_num(column[inside])) > 0:
                hats = _hats(own, len(own) // 2)
                terms.append(np.zeros((len(row), hats.shape[1])))
                terms[-1][inside] = hats
    return np.hstack(terms)


def _indicators(code: Ints) -> Floats:
    return np.asarray(code[:, None] == np.unique(code), dtype=float)


def _hats(x: Floats, fitted_on: int) -> Floats:
    """A piecewise-linear basis with knots at quantiles, finer for a larger sample."""
    knots = np.unique(np.quantile(x, np.linspace(0, 1, 2 + round(fitted_on**0.25))))
    return np.transpose([np.interp(x, knots, peak) for peak in np.eye(len(knots))])
