"""A study on 3,776 Philippine reefs, from Patrick Pata's files as they are. The proposals and stock are invented."""

import sys
import time

import numpy as np
import pandas as pd
from harness import SHARED, fresh_run, report, scratch, write

import decision

SAMPLE = SHARED / "samples/philippines"
REEFS, LINKS = "PH_reef_centroids_3776.csv", "xyzlist_Acroporamillepora_2011_DJF.csv"


def proposals(reefs: pd.DataFrame) -> str:
    chance = np.random.default_rng(1).random(len(reefs))
    closed = {
        "A tenth at random": chance < 0.1,
        "A third at random": chance < 1 / 3,
        "The largest tenth": reefs["area"] > reefs["area"].quantile(0.9),
        "The Visayas": reefs["lat"].between(9, 12.5) & reefs["lon"].between(121.5, 126),
    }
    rows = [f"{name},{reef}" for name, chosen in closed.items() for reef in reefs["id"][chosen]]
    return "\n".join(["proposal,cell", "No Action,", *rows])


def main() -> None:
    if not SAMPLE.is_dir():
        sys.exit(f"This needs {REEFS} and {LINKS} in {SAMPLE}, from github.com/PatrickPata/Philippine-connectivity.")
    reefs = pd.read_csv(SAMPLE / REEFS, usecols=range(4), skiprows=1, names=["id", "area", "lat", "lon"])
    files = {
        "study.toml": 'title = "Philippine reefs"\n[coast]\ncell_km = 8\n',
        "cells.csv": (SAMPLE / REEFS).read_text(),
        "links.csv": (SAMPLE / LINKS).read_text(),
        "proposals.csv": proposals(reefs),
        "species.csv": "species,connectivity,linf,growth_k,m,max_age,age_mature\nReef fish,links.csv,40,0.3,0.3,15,2\n",
        "states/crt.csv": "crt,p\n0.15,0.25\n0.25,0.5\n0.35,0.25\n",
        "states/flep.csv": "flep,p\n0.2,0.25\n0.4,0.5\n0.6,0.25\n",
    }
    with scratch() as folder:
        study, load = write(folder, files), decision.load
        started = time.perf_counter()
        load(study)
        report("Reading 3,776 reefs and their list of links", f"{time.perf_counter() - started:.2f} s")
        report("The whole run: 5 proposals, 9 states", fresh_run(study), "30 s, 2 GB")


if __name__ == "__main__":
    main()
