"""What `cpue` saves."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from decision.cpue.closures import Closures
from decision.cpue.logbook import Logbook
from decision.faults import Fault, StudyError, listed
from decision.read.findings import quoted
from decision.spreadsheet import write_csv
from decision.write.folder import replacing

SHOWN = 20
"""Of more proposals than this, those that cost most are shown. The CSV has them all."""


def basis(logbook: Logbook) -> str:
    """Which columns were taken for what, so that a wrong guess shows."""
    place = ["cell"] if logbook.names else ["lon", "lat"]
    periods = f" and {logbook.periods:,} periods ({listed(map(quoted, logbook.period_headers))})"
    return (
        f"Catch is {quoted(logbook.header('catch'))} and effort is {quoted(logbook.header('effort'))}, from "
        f"{len(logbook.catch):,} rows in {logbook.places:,} places ({listed(quoted(logbook.header(n)) for n in place)})"
        f"{periods if logbook.periods > 1 else ''}."
    )


def shown(table: pd.DataFrame) -> pd.DataFrame:
    return table if len(table) <= SHOWN else table.nsmallest(SHOWN, "cpue_change_predicted")


def brief(logbook: Logbook, closures: Closures, table: pd.DataFrame, warnings: Sequence[str]) -> str:
    return ""


def save(files: Mapping[str, pd.DataFrame | str], out: Path, inputs: Sequence[Path]) -> list[Path]:
    """Tables and pages. No file is replaced until all are written."""
    paths = [out / name for name in files]
    if out.exists() and not out.is_dir():
        raise StudyError(Fault(str(out), "this is a file, not a folder.", "Choose a folder with --out."))
    if taken := [path for path in paths if path.exists() and any(map(path.samefile, inputs))]:
        raise StudyError(
            Fault(str(taken[0]), "the results would replace this input.", "Choose another folder with --out.")
        )
    with replacing(out, files) as draft:
        for name, content in files.items():
            if isinstance(content, str):
                (draft / name).write_text(content, encoding="utf-8")
            else:
                write_csv(content, draft / name)
    return paths
