"""Finds engines by name. Ours and other packages' are loaded alike, and only when asked for."""

from importlib.metadata import EntryPoint, entry_points

from engines.engine import Engine

GROUP = "mpa_decision.engines"
BUILT_IN = {
    "dpr": "engines.dpr:Dpr",
    "edom": "engines.edom:Edom",
    "bioeconomic": "engines.bioeconomic:Bioeconomic",
    "fleet": "engines.fleet:Fleet",
    "spam": "engines.spam:Spam",
    "table": "engines.table:Lookup",
}


def _entries() -> dict[str, EntryPoint]:
    ours = {name: EntryPoint(name, target, GROUP) for name, target in BUILT_IN.items()}
    return ours | {entry.name: entry for entry in entry_points(group=GROUP) if entry.name not in ours}


def names() -> list[str]:
    return list(_entries())


def find(name: str) -> Engine:
    """The engine of this name; KeyError if there is none."""
    engine: Engine = _entries()[name].load()()
    return engine
