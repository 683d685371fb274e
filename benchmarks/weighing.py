"""Twelve species with ten states each: 10^12 joint states."""

from pathlib import Path

import numpy as np
import pandas as pd
from harness import ROOT, fresh_run, report, scratch, write


def twelve_species(folder: Path) -> Path:
    example = ROOT / "tables/california"
    six = pd.read_csv(example / "species.csv")
    species = pd.concat([six, six.assign(species=six.species + " II", larval_km=six.larval_km * 2)])
    rising = np.arange(1, 11) / 55
    states = [
        pd.DataFrame({"species": name, "crt": 0.3, "flep": np.linspace(0.2, 0.65, 10), "p_good": rising})
        for name in species.species
    ]
    files = {name: (example / name).read_text() for name in ("study.toml", "cells.csv", "proposals.csv")}
    files["species.csv"] = species.to_csv(index=False)
    files["states/stock.csv"] = pd.concat(table.assign(p_bad=rising[::-1]) for table in states).to_csv(index=False)
    return write(folder, files)


if __name__ == "__main__":
    with scratch() as folder:
        cost = fresh_run(twelve_species(folder), "--no-brief")
        report("10^12 joint states, 11 proposals, 2 scenarios, 2 weightings", cost, "20 s, 1 GB")
        report("  The same with its brief", fresh_run(folder))
