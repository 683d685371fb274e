"""The whole command against the field's usual method, a NumPy loop that iterates eq. 1; both on one core."""

import time

import numpy as np
import pandas as pd
from harness import fresh_run, report, scratch
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr
from sobol_case import LIFE, sobol_case
from threadpoolctl import threadpool_limits

import decision
from engines.arrays import Floats

ROUNDS, TIMED_STATES, CHECKED_STATES = 7, 200, 24

AGE = np.arange(1, LIFE["max_age"] + 1)
WEIGHT = (1 - np.exp(-LIFE["growth_k"] * (AGE - LIFE["t0"]))) ** 3 * np.exp(-LIFE["m"] * AGE)
YEARS_FISHED = np.maximum(0, AGE - LIFE["age_fished"] + 1)


def flep(f: Floats | float) -> Floats:
    eggs = WEIGHT * (LIFE["age_mature"] <= AGE)
    return np.exp(-np.multiply.outer(f, YEARS_FISHED)) @ eggs / eggs.sum()


def ypr(f: Floats | float) -> Floats:
    alive = np.exp(-np.multiply.outer(f, YEARS_FISHED - 1) + LIFE["m"]) @ (WEIGHT * (YEARS_FISHED > 0))
    return f / (f + LIFE["m"]) * (1 - np.exp(-f - LIFE["m"])) * alive


def iterate(larvae: Floats, eggs: Floats, crowding: Floats, start: Floats, tolerance: float = 1e-8) -> Floats:
    recruits = start
    while True:
        settlers = larvae @ (eggs * recruits)
        recruits, before = settlers / (1 + settlers * crowding), recruits
        if np.abs(recruits - before).max() < tolerance:
            return recruits


def set_up(x: Floats, area: Floats, state: pd.Series) -> tuple[Floats, float]:
    gap = np.abs(x[:, None] - x)
    kernel = ndtr((0.5 - gap) / state.larval_km) - ndtr((-0.5 - gap) / state.larval_km)
    radius = np.linalg.eigvalsh(np.sqrt(area)[:, None] * kernel * np.sqrt(area))[-1]
    # Subnormal numbers would slow the loop for no fault of the method.
    larvae = area[:, None] * kernel * (kernel > 1e-30) / (state.crt * radius)
    return larvae, brentq(lambda f: flep(f) - state.flep, 0, 10, xtol=1e-14)


def loop_seconds(x: Floats, area: Floats, open_share: Floats, states: pd.DataFrame) -> float:
    """For one equilibrium. Only the iteration is timed: its kernel, eigenvalue, FLEP and MSY come free."""
    spent, crowding = 0.0, 1 / area.clip(1e-9)
    for _, state in states.iterrows():
        larvae, f = set_up(x, area, state)
        for eggs in flep(f * open_share):
            started = time.perf_counter()
            iterate(larvae, eggs, crowding, area)
            spent += time.perf_counter() - started
    return spent / len(states) / len(open_share)


def error(x: Floats, area: Floats, open_share: Floats, solved: pd.DataFrame) -> float:
    """Of one state's recruitment and yield, against the same loop run to 1e-13."""
    larvae, f = set_up(x, area, solved.iloc[0])

    def recruits(rate: Floats | float) -> Floats:
        return iterate(larvae, flep(rate), 1 / area, area, 1e-13)

    top = brentq(lambda rate: flep(rate) - solved.crt.iloc[0] * 1.05, 0, 10)
    best = minimize_scalar(lambda r: -recruits(r).sum() * ypr(r), bounds=(0, top), options={"xatol": 1e-7})
    found = np.array([recruits(rate) for rate in f * open_share])
    plain = [found.sum(axis=1) / recruits(0.0).sum(), (found * ypr(f * open_share)).sum(axis=1) / -best.fun]
    return float(np.abs(solved[["recruitment", "yield"]].to_numpy().T - plain).max())


def spread(values: Floats, unit: str) -> str:
    return f"{np.median(values):.2f} {unit} ({values.min():.2f} to {values.max():.2f})"


with scratch() as folder, threadpool_limits(1):
    fresh_run(sobol_case(folder, samples=16), "--no-brief")  # Compiles the inner loops, once for an installation.
    study = decision.load(sobol_case(folder))
    everywhere = study.coast.x_km, study.habitats[""], 1 - study.protected
    on_habitat = [values[..., study.habitats[""] > 0] for values in everywhere]
    rounds = []
    # Taking turns, so that a slow spell of the machine falls on all alike.
    for turn in range(ROUNDS):
        one = fresh_run(folder, "--no-brief", "--jobs", 1)
        outcomes = pd.read_csv(folder / "out/outcomes.csv")
        sample = outcomes.drop_duplicates("state").sample(TIMED_STATES, random_state=turn)
        loops = [loop_seconds(*coast, sample) * len(outcomes) for coast in (everywhere, on_habitat)]
        rounds.append([one.seconds, fresh_run(folder, "--no-brief", "--jobs", 2).seconds, *loops])
    ours, two, whole_loop, habitat_loop = np.transpose(rounds)

    report(f"mpa-decision, {len(outcomes):,} equilibria, {one.gigabytes:.2f} GB", spread(ours, "s"))
    for name, loop, target in ("all 443 cells", whole_loop, "20 times"), ("habitat cells alone", habitat_loop, ""):
        report(f"The loop over {name}", spread(loop / len(outcomes) * 1000, "ms each"))
        report("  Speed-up", spread(loop / ours, "times"), target)
    report("Two workers against one", spread(ours / two, "times"), "1.6 times")
    worst = max(error(*on_habitat, outcomes[outcomes.state == state]) for state in sample.state[:CHECKED_STATES])
    report(f"Largest error in {CHECKED_STATES} states", f"{worst:.1e}", "1e-6")
