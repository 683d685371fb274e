"""What a search found, as plain data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Frontier:
    """The networks that were sought for one goal, under one kind of budget."""

    goal: str
    """A column of decision.csv, or a measure."""
    scenarios: tuple[int, ...]
    weighting: str
    currency: str
    """What is spent: "habitat" or "cells"."""
    networks: pd.DataFrame
    """proposal, spent, value, budget, and best (of its budget); smallest budget first."""
    proposals: pd.DataFrame
    """The others: proposal, spent and value; `network`, the frontier's at no more cost, with `network_value` and
    `gain` (above 0 where it is better); and `enough`, the least that a frontier network as good spends, if less."""
    picked: NDArray[np.float64]
    """The share of the networks that close each cell; NaN for a cell with no habitat, or outside the region."""
