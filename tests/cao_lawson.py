"""Cao and Lawson's Table 1 as an engine's problem, on a grid of any size."""

import numpy as np

from engines import Coast, Outline, Problem, Stock
from engines.bioeconomic import Bioeconomic

PUBLISHED = {"costate": "published", "neighbours": "index"}
TABLE_1 = {
    "recruit_slope": [2, 3],
    "recruit_crowding": 1e-5,
    "mortality_scale": 1351.14,
    "mortality_shape": 39.65,
    "mortality_crowding": -0.0000457,
    "migration_resistance": 2,
    "migration_crowding": 10,
    "catchability": 0.005,
    "cross_catchability": 0.0005,
    "cost": [10, 9],
    "discount": 0.07,
}
AGES = {
    "species": ["One"] * 3 + ["Two"] * 3,
    "age": ["1", "2", "3"] * 2,
    "weight": [1, 1.5, 2, 0.8, 1.2, 1.5],
    "price": [10, 12, 14, 8, 10, 12],
    "mature": [0, 1, 1] * 2,
    "migration": [0.9, 0.5, 0.1] * 2,
}
BY_DEPTH = {
    "settlement": [0.0875, 0.075, 0.05, 0.0375],
    "spawning": [0.7, 1, 1, 0.7],
    "migration": [0.8, 0.5, 0.3, 0.1],
    "extra_cost": [0, 1, 2, 3],
}


def closing(*designs, cells=16, species=2):
    """Designs as lists of cells, counted from 1."""
    closed = np.array([np.isin(np.arange(1, cells + 1), design) for design in designs], dtype=float)
    return np.repeat(closed[:, None, None], species, axis=1)


def case(closed, *, settings=(), ages=AGES, width=4, columns=(), habitat=1.0, in_region=True, **values):
    """The engine, the problem and one state."""
    names = tuple(dict.fromkeys(ages["species"]))
    outline = Outline(
        species=names,
        settings={"costate": "exact", "neighbours": "grid", **dict(settings)},
        tables={"ages": {name: np.array(column) for name, column in ages.items()}},
    )
    engine, cell = Bioeconomic().for_study(outline), np.arange(closed.shape[-1])
    given = {name: np.array(row)[cell % width * 4 // width] for name, row in BY_DEPTH.items()} | dict(columns)
    coast = Coast(
        x_km=1.0 * (cell % width),
        y_km=-1.0 * (cell // width),
        cell_km=1.0,
        area_km2=np.ones(len(cell)),
        site=cell,
        in_region=np.broadcast_to(in_region, len(cell)),
        columns={c.name: np.broadcast_to(given.get(c.name, np.nan), len(cell)) for c in engine.cell_columns},
    )
    habitats = np.broadcast_to(habitat, (len(names), len(cell)))
    problem = Problem(
        outline=outline,
        coast=coast,
        stocks=tuple(Stock(name=name, habitat=own) for name, own in zip(names, habitats, strict=True)),
        proposals=tuple(map(str, range(len(closed)))),
        closed=closed,
        baseline=closed[0],
    )
    values = TABLE_1 | values
    states = {
        p.name: np.broadcast_to(np.array(values.get(p.name, p.default), dtype=float), (1, len(names)))
        for p in engine.parameters
    }
    return engine, problem, states


def solve(closed, **changes):
    """Every measure and view of one state, by proposal."""
    engine, problem, states = case(closed, **changes)
    outcomes = engine.solve(problem, states)
    return {name: values[0] for name, values in {**outcomes.measures, **outcomes.views}.items()}
