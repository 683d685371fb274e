"""Problems for the two dynamic engines, built without a study folder."""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr

from engines import Coast, Outline, Problem, Stock

PLACEMENTS = ("Outside", "Touching", "Fringe", "Marginal", "Transitional", "Encroaching", "Core")


def grid(columns, rows, cell_km=1.0, **given):
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(columns) + 0.5, np.arange(rows) + 0.5))
    return cells(x * cell_km, y * cell_km, cell_km, **given)


def cells(x_km, y_km=None, cell_km=1.0, **given):
    n = len(x_km)
    usual = {"area_km2": np.full(n, cell_km**2), "site": np.arange(n), "in_region": np.ones(n, bool)}
    return Coast(x_km=np.asarray(x_km, float), y_km=y_km, cell_km=cell_km, **usual | given)


def problem_of(engine, coast, closed, *, columns, matrix=None, habitat=None, views=True, **settings):
    filled = {
        c.name: np.broadcast_to(columns.get(c.name, np.nan), len(coast)).astype(float) for c in engine.cell_columns
    }
    stock = Stock(
        name="Fish",
        habitat=np.ones(len(coast)) if habitat is None else habitat,
        connectivity=None if matrix is None else csr_array(matrix),
    )
    return Problem(
        outline=Outline(species=("Fish",), settings={s.name: s.default for s in engine.settings} | settings),
        coast=Coast(**vars(coast) | {"columns": filled}),
        stocks=(stock,),
        proposals=tuple(f"P{i}" for i in range(len(closed))),
        closed=np.asarray(closed, float)[:, None, None],
        views=views,
    )


def states_of(engine, **given):
    values = {p.name: np.nan if p.default is None else p.default for p in engine.parameters} | given
    columns = np.broadcast_arrays(*(np.atleast_1d(np.asarray(v, float)) for v in values.values()))
    return {name: column[:, None] for name, column in zip(values, columns, strict=True)}


def _hill(x, size, width):
    return ndtr((x - (size - width) / 2) / 0.7) * ndtr(((size + width) / 2 - x) / 0.7)


def _blocks(coast, corners, rows, columns):
    x, y = coast.x_km, coast.y_km
    return np.array([(y > r) & (y < r + rows) & (x > c) & (x < c + columns) for r, c in corners])


def plateau():
    """Barton's grid, capacities and seven MPAs."""
    coast = grid(10, 10)
    closed = _blocks(coast, [(0, 0), (1, 1), (1, 4), (2, 2), (2, 4), (3, 3), (4, 4)], 2, 2)
    return coast, 20000 * _hill(coast.x_km, 10, 5) * _hill(coast.y_km, 10, 5) + 0.001, closed


def ridge():
    coast = grid(18, 7)
    closed = _blocks(coast, [(0, 0), (1, 7), (2, 0), (2, 3), (3, 1), (3, 2), (3, 7)], 1, 4)
    return coast, 20000 * _hill(coast.x_km, 18, 12.5) * _hill(coast.y_km, 7, 2) + 0.001, closed


def north_sea(radius):
    """Nine by nine regions of 50 km, their transport matrix at this spectral radius, and the centre closed."""
    coast = grid(9, 9, 50.0)
    dx, dy = coast.x_km[:, None] - coast.x_km - 25, coast.y_km[:, None] - coast.y_km
    matrix = np.exp(-(dx**2 + dy**2) / (2 * 50**2))
    return coast, matrix * radius / np.abs(np.linalg.eigvals(matrix)).max(), np.arange(81) == 40
