"""Population models: arrays in, arrays out. These names are what it takes to write one."""

from engines.declaration import Measure, Parameter, Setting, Table, View
from engines.engine import ConvergenceError, Engine, InputError, Note, Outcomes
from engines.problem import Coast, Outline, Problem, Stock

__all__ = [
    "Coast",
    "ConvergenceError",
    "Engine",
    "InputError",
    "Measure",
    "Note",
    "Outcomes",
    "Outline",
    "Parameter",
    "Problem",
    "Setting",
    "Stock",
    "Table",
    "View",
]
