"""Compiles inner loops on first use, and keeps them on disk for later runs."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    return cast(Function, numba.njit(cache=True, error_model="numpy", fastmath={"contract"})(function))


def inlined(function: Function) -> Function:
    """For small loops of sums: they go into their callers, and may be added up in any order."""
    freedoms = {"reassoc", "contract", "nsz"}
    return cast(Function, numba.njit(cache=True, error_model="numpy", fastmath=freedoms, forceinline=True)(function))


@compiled
def warm_up() -> None:
    """The first compiled call in a process takes a third of a second to start numba."""
