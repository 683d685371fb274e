"""A small, clean, invented study, and ways to see what a change to its files does."""

import csv
import io

import numpy as np
import pytest

from decision.faults import StudyError
from decision.read import load

CLEAN = {
    "study.toml": 'title = "Baía"\nbaseline = "None"\n\n[coast]\nconnectivity_rows = "destination"\n',
    "cells.csv": "cell,x_km,habitat,site\n007,0.5,1,north\n008,1.5,0.25,north\n009,2.5,0.5,mid\n010,3.5,1,south\n",
    "proposals.csv": (
        "proposal,mpa,cell,allows\nNone,,,\nNA,Cap Gérard,007,\nNA,Cap Gérard,008,\nPlan B,Sound,010,Señorita\n"
    ),
    "species.csv": (
        "species,linf,growth_k,t0,m,max_age,larval_km,connectivity,value_landings\n"
        "Señorita,25.5,0.3,-1.5,0.25,12,2.5,,1500\n"
        "Red cod,60,0.125,0,0.2,20,,connectivity/cod.csv,500\n"
    ),
    "states/stock.csv": (
        "species,crt,flep,p_optimistic,p_pessimistic\n"
        "Señorita,0.35,0.3,0.25,0.75\nSeñorita,0.11,0.4,0.75,0.25\n"
        "Red cod,0.35,0.2,0,0.5\nRed cod,0.15,0.25,1,0.5\n"
    ),
    "connectivity/cod.csv": "site,north,mid,south\nnorth,0.5,0,0.125\nmid,0.25,0.4,0\nsouth,0,0.3,0.6\n",
}
TABLES = [name for name in CLEAN if name.endswith(".csv")]


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def text_of(rows, **dialect):
    file = io.StringIO()
    csv.writer(file, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return file.getvalue()


def write_study(folder, changes=None, base=CLEAN):
    """A change is a file's new text or bytes, an (old, new) pair to replace in it, or None to leave it out."""
    for name, content in (base | (changes or {})).items():
        if isinstance(content, tuple):
            assert content[0] in base[name]
            content = base[name].replace(*content)
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if content is None:
            path.unlink(missing_ok=True)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def read(folder, changes=None, base=CLEAN):
    return load(write_study(folder, changes, base))


def faults(folder, changes=None, base=CLEAN):
    with pytest.raises(StudyError) as error:
        read(folder, changes, base)
    return [str(fault) for fault in error.value.args]


def digest(study):
    """All that the results depend on, as plain values."""

    def plain(values):
        return None if values is None else np.round(np.asarray(values, dtype=float), 12).tolist()

    def row(values):
        named = {name: getattr(value, "text", value) for name, value in values.items()}
        if "connectivity" in named:
            named["connectivity"] = plain(study.matrices[named["connectivity"]].toarray())
        return named

    coast = study.coast
    return {
        "names": (study.cells, study.proposals, study.baseline, study.species, study.scenarios),
        "coast": [plain(x) for x in (coast.x_km, coast.y_km, coast.cell_km, coast.area_km2, coast.site)],
        "region": plain(coast.in_region),
        "habitats": {name: plain(shares) for name, shares in study.habitats.items()},
        "closed": (plain(study.closed), plain(study.protected)),
        "known": [row(values) for values in study.known],
        "weightings": {name: plain(weights) for name, weights in study.weightings.items()},
        "factors": [(f.name, f.group, [row(r) for r in f.rows], plain(f.probabilities)) for f in study.factors],
        "settings": (study.title, study.design, study.loss),
    }
