"""The two dynamic engines: a plateau run, the barton example, and a century of sandeels."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from dynamic_problems import north_sea, plateau, problem_of, states_of  # noqa: E402

from engines.fleet import Fleet  # noqa: E402
from engines.fleet.fishery import Fishery  # noqa: E402
from engines.fleet.grid import Grid  # noqa: E402
from engines.spam import Spam  # noqa: E402
from engines.spam.population import Population  # noqa: E402
from engines.spam.regions import Regions  # noqa: E402


def cpu_seconds(work, repeats=3):
    """The best of a few tries, the first of which may have to compile."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def show(what, seconds, target=None):
    verdict = "" if target is None else f"  target {target:g} s: {'met' if seconds <= target else 'MISSED'}"
    print(f"{what:<78}{seconds:8.3f} s{verdict}", flush=True)


def rows(states):
    return [dict(zip(states, row, strict=True)) for row in np.hstack(list(states.values()))]


def fleet():
    engine, (coast, capacity, closed) = Fleet(), plateau()
    states = states_of(engine, productivity=0.6, depletion=0.5, movement=0.5)
    fishery = Fishery.of(Grid.of(coast), capacity, rows(states)[0])
    effort = fishery.spin_up(0.5, 200).boats.sum()
    show(
        "fleet: a 210-year run on the plateau, mobile fish (CPU)",
        cpu_seconds(lambda: fishery.fished_at(effort, 210)),
        0.3,
    )
    problem = problem_of(engine, coast, closed, columns={"capacity": capacity})
    show(
        "fleet: a whole state, with its search for effort, MSY and 7 MPAs (CPU)",
        cpu_seconds(lambda: engine.solve(problem, states), 1),
    )

    with TemporaryDirectory() as folder:
        study = shutil.copytree(ROOT / "tables/barton", Path(folder, "barton"), ignore=shutil.ignore_patterns("out"))
        start, spent = time.perf_counter(), sum(os.times()[2:4])
        command = [sys.executable, "-c", "from decision.cli import main; main()", "run", str(study)]
        subprocess.run(command, check=True, capture_output=True)
        show("fleet: mpa-decision run on the barton example, with its brief (wall)", time.perf_counter() - start, 30)
        show("fleet: the same, summed over its processes (CPU)", sum(os.times()[2:4]) - spent)


def spam():
    engine, (coast, matrix, centre) = Spam(), north_sea(0.2)
    problem = problem_of(engine, coast, [np.zeros(81), centre], columns={"capacity": 5000}, matrix=matrix)
    count, regions = 8, Regions.of(problem)
    states = states_of(engine, transport_scale=np.linspace(0.6, 1.3, count))

    def centuries():
        for given in rows(states):
            population = Population.of(given, regions.capacity, regions.transport(given, "gaussian"))
            population.run(population.at_capacity(1.0), 1.0, 100)

    show("spam: 100 years of 81 regions, for each state of a batch (CPU)", cpu_seconds(centuries) / count, 0.05)
    whole = cpu_seconds(lambda: engine.solve(problem, states), 1) / count
    show("spam: a whole state, with 250 years, the unfished stock and MSY (CPU)", whole)


if __name__ == "__main__":
    with threadpool_limits(1):
        spam()
        fleet()
