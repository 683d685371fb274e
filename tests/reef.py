"""A small invented dpr study for the search, with few enough cells to try every network by an ordinary run."""

import numpy as np
import pandas as pd

from decision.read import build

HABITAT = [0.9, 0.2, 1.0, 0.6, 0.0, 0.35, 0.8, 0.15, 0.55, 1.0]
CELLS = list("abcdefghij")
OWN = {"None": "", "West": "ab", "Wide": "cdg"}
SHORTFALL = {"kind": "shortfall", "targets": {"recruitment": 0.6, "yield": 0.9}}


def reef_tables(proposals=OWN, flep=(0.15, 0.45)):
    rows = [(name, cell) for name, cells in proposals.items() for cell in cells or [""]]
    life = {"linf": 50, "growth_k": 0.2, "m": 0.2, "max_age": 20, "age_mature": 4, "age_fished": 2, "crt": 0.3}
    return {
        "cells": pd.DataFrame({"cell": CELLS, "x_km": range(10), "habitat": HABITAT, "site": list("1122233445")}),
        "proposals": pd.DataFrame(rows, columns=["proposal", "cell"]),
        "species": pd.DataFrame(
            {"species": ["Bass", "Crab"], "larval_km": [0.6, 2], "home_range_km": [2, 0], "value_price": [3, 1], **life}
        ),
        "states/flep": pd.DataFrame({"flep": flep, "p_good": [0.2, 0.8], "p_bad": [0.9, 0.1]}),
    }


def reef(proposals=OWN, loss=SHORTFALL, design=(), table=None, **changes):
    tables = reef_tables(proposals, **changes) | ({} if table is None else {"proposals": table})
    return build(tables, {"loss": loss, "design": dict(design)})


def closed_cells(study, network):
    return "".join(study.cells[cell] for cell in network.shares.nonzero()[0])


def long_reef():
    """Sixteen cells: thousands of networks, which is still few enough to try in full."""
    tables = reef_tables({"None": ""})
    habitat = np.random.default_rng(3).uniform(0.1, 1, 16).round(2)
    tables["cells"] = pd.DataFrame({"cell": list("abcdefghijklmnop"), "x_km": range(16), "habitat": habitat})
    return build(tables, {"loss": SHORTFALL})
