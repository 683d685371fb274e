"""The engine against the paper's equations written out plainly, and against a direct optimiser."""

import numpy as np
import pytest
from cao_lawson import AGES, BY_DEPTH, closing, solve
from scipy.optimize import minimize, minimize_scalar

WEIGHT, PRICE, MATURE, MOVES = (np.reshape(AGES[n], (2, 3)) for n in ("weight", "price", "mature", "migration"))
THETA, SPAWNING, READY, EXTRA = (np.tile(row, 4) for row in BY_DEPTH.values())
ROW, COLUMN = np.divmod(np.arange(16), 4)
TOUCH = abs(ROW - ROW[:, None]) + abs(COLUMN - COLUMN[:, None]) == 1
Q = np.array([[0.005, 0.0005], [0.0005, 0.005]])


def one_year(x, f):
    """Next year's fish and the catch, each as [trial, cell, species, age], at fishing rates [trial, cell, species]."""
    d = (x * WEIGHT).sum((2, 3))
    g = TOUCH * READY[:, None] / (2 + 10 * d[:, None, :] / d[:, :, None])
    arrivals = (g.transpose(0, 2, 1) @ x.reshape(-1, 16, 6)).reshape(x.shape)
    y = x + MOVES * (arrivals - x * g.sum(2)[..., None, None])
    m = 1351.14 / (39.65 + np.exp(-0.0000457 * (y * WEIGHT).sum((2, 3)))) - 1351.14 / 40.65
    z = (m[..., None] + f)[..., None]
    ssb = 0.5 * (x * WEIGHT * MATURE * SPAWNING[:, None, None]).sum((1, 3))
    left = y * np.exp(-z)
    young = THETA[:, None] * (np.array([2, 3]) * ssb / (1 + 1e-5 * ssb))[:, None]
    return np.stack([young, left[..., 0], left[..., 1] + left[..., 2]], -1), WEIGHT * (y - left) * f[..., None] / z


def at_rest(f, x=None, years=300):
    x = np.full((len(f), 16, 2, 3), 3000.0) if x is None else x
    for _ in range(years):
        x, catch = one_year(x, f)
    return x, catch


def net_return(effort, catch):
    return (catch * PRICE).sum((1, 2, 3)) - (effort * (EXTRA[:, None] + [10, 9])).sum((1, 2))


@pytest.mark.parametrize("design", [[], [1, 2, 3, 5, 6, 8, 9, 11, 12, 14, 15]], ids=["no reserve", "eleven closed"])
def test_with_no_discount_a_direct_optimiser_finds_the_same_effort(design):
    free = np.repeat(~np.isin(np.arange(1, 17), design), 2)
    nudges = np.eye(32)[free]

    def loss(rates):
        effort = 200 * ((rates + 1e-20j * np.eye(len(rates))) @ nudges).reshape(-1, 16, 2)
        value = -net_return(effort, at_rest(effort @ Q, years=200)[1]) / 1e4
        return value[0].real, value.imag / 1e-20

    best = minimize(
        loss, np.full(free.sum(), 0.3), jac=True, method="SLSQP", bounds=[(0, 50)] * free.sum(), options={"ftol": 1e-9}
    )
    found = solve(closing(design), discount=0)
    assert found["net_return"][0] == pytest.approx(-1e4 * best.fun, rel=1e-6)
    assert found["effort_map"][0].T.ravel()[free] == pytest.approx(200 * best.x, rel=0.01, abs=0.5)


def test_no_passing_change_of_effort_raises_the_discounted_return():
    effort = solve(closing([2, 7]))["effort_map"][0].T
    fished = np.flatnonzero(effort)
    first = effort + 1e-20j * np.eye(32)[fished].reshape(-1, 16, 2)
    x, slope = at_rest(effort[None] @ Q)[0], 0
    for year in range(150):
        now = first if year == 0 else effort[None]
        x, catch = one_year(x, now @ Q) if year else one_year(np.repeat(x, len(fished), 0), now @ Q)
        slope += net_return(now, catch).imag / 1e-20 / 1.07**year
    assert len(fished) > 20
    assert slope == pytest.approx(0, abs=1e-5)


def test_shares_are_of_the_unfished_stock_and_of_the_best_even_rate():
    found = solve(closing([3, 6]))
    fished, catch = at_rest(found["effort_map"][0].T[None] @ Q)
    unfished, _ = at_rest(np.zeros((1, 16, 2)))
    msy = [
        -minimize_scalar(lambda f, s=s: -at_rest(np.full((1, 16, 2), f))[1][0, :, s].sum(), bounds=(0.1, 0.8)).fun
        for s in range(2)
    ]
    assert found["yield"][0] == pytest.approx(catch.sum((0, 1, 3)) / msy, rel=1e-6)
    assert found["recruitment"][0] == pytest.approx(fished[0, ..., 0].sum(0) / unfished[0, ..., 0].sum(0), rel=1e-7)
    biomass, virgin = ((x[0] * WEIGHT).sum(2) for x in (fished, unfished))
    assert found["biomass"][0] == pytest.approx(biomass.sum(0) / virgin.sum(0), rel=1e-7)
    assert found["biomass_map"][0] == pytest.approx((biomass / virgin).T, rel=1e-7)
