"""Small invented studies that a brief must cope with, as the files of their folders."""

from itertools import product

import numpy as np
from study_files import text_of, write_study

AWKWARD = ["</script>", "A.1 [rev]", "Île d'Yeu", "=1+1", '<b title="x">&amp;']
SPECIES = ["Señorita <i>", "=cod", "Sebastes sp. [2]"]


def table_study(folder, *, proposals=("None", "North", "South", "Both"), scenarios=2, loss="", design="", scale=1):
    """Three species, each with its own fishing and a shared ocean. More protection gives more recruits."""
    names = ["optimistic", "pessimistic", "warming", "status_quo"][:scenarios]
    rng = np.random.default_rng(1)
    closed = dict(zip(proposals, np.linspace(0, 0.5, len(proposals)) if len(proposals) > 1 else [0.3], strict=True))
    outcomes = [["proposal", "species", "flep", "ocean", "recruitment", "yield", "persistence", "cost (dollars)"]]
    for proposal, (k, species) in product(proposals, enumerate(SPECIES)):
        luck = rng.uniform(-0.05, 0.05, 2)
        for flep, ocean in product([0.2, 0.4, 0.6], ["cool", "=warm"]):
            recruits = scale * (flep + closed[proposal] * (1 - flep) + 0.1 * (ocean == "cool") - 0.05 * k + luck[0])
            catch = recruits * (1 - closed[proposal]) * (2.3 - 2 * flep) + scale * luck[1]
            row = [round(recruits, 6), round(catch, 6), int(recruits > 0.2), round(4e5 * closed[proposal] * flep)]
            outcomes.append([proposal, species, flep, ocean, *row])
    odds = np.array([[0.1, 0.3, 0.6], [0.6, 0.3, 0.1], [0.8, 0.2, 0], [0.25, 0.5, 0.25]])[:scenarios].T
    fishing = [[species, flep, *p] for species in SPECIES for flep, p in zip([0.2, 0.4, 0.6], odds, strict=True)]
    files = {
        "study.toml": (
            'title = "An invented <study>"\nengine = "table"\n[table]\nlower_is_better = ["cost"]\nsummed = ["cost"]\n'
            f"[design]\n{design}\n[loss]\n{loss}\n"
        ),
        "outcomes.csv": text_of(outcomes),
        "species.csv": text_of([["species", "value_landings"], *zip(SPECIES, [1, 2, 7], strict=True)]),
        "states/fishing.csv": text_of([["species", "flep", *(f"p_{name}" for name in names)], *fishing]),
        "states/sea.csv": "ocean,p\ncool,0.5\n=warm,0.5\n",
    }
    return write_study(folder, base=files)


def coast_study(folder, *, side=None, flep=(0.25, 0.45), proposals=("None", "North", "South"), extra=""):
    """One species on a line of 40 cells, or on a square map with this many cells a side."""
    places = [(x, "") for x in range(40)] if side is None else list(product(range(side), repeat=2))
    cells = [[i, x, y, 0.9 * (x % 7 > 1)] for i, (x, y) in enumerate(places)]
    cells = [["cell", "x_km", "y_km", "habitat"], *cells]
    size = len(places) // 8
    rows = [[name, i] for p, name in enumerate(proposals) for i in range(p * size, 2 * p * size) or [""]]
    files = {
        "study.toml": f'title = "An invented coast"\n{extra}',
        "cells.csv": text_of(cells if side else [[cell, x, habitat] for cell, x, _, habitat in cells]),
        "proposals.csv": text_of([["proposal", "cell"], *rows]),
        "species.csv": "species,linf,growth_k,m,max_age,larval_km,crt\nCod,60,0.2,0.2,15,4,0.35\n",
        "states/fishing.csv": text_of([["flep", "p"], *([value, 1 / len(flep)] for value in flep)]),
    }
    return write_study(folder, base=files)
