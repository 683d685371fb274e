"""Runs a study again whenever one of its files is saved."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from decision.cli import console
from decision.faults import RunError, StudyError
from decision.study import Study

POLL_SECONDS = 0.3


def keep_running(run: Callable[[], Study], study: Path, out: Path) -> None:
    home = (study.parent if study.is_file() else study).resolve()
    elsewhere: list[Path] = []
    while True:
        # Taken before the run, so that a save during it is not missed.
        seen = _stamps(home, out, elsewhere)
        try:
            inputs = [(home / name).resolve() for name in run().hashes]
            elsewhere = [file for file in inputs if home not in file.parents]
            seen = {file: stamp for file, stamp in _stamps(home, out, elsewhere).items() if file in elsewhere} | {
                file: stamp for file, stamp in seen.items() if home in file.parents
            }
        except (StudyError, RunError) as error:
            if not home.is_dir():
                raise
            console.report(error)
            console.say("The last good results are unchanged.")
        console.say("Watching for a saved table. Press Ctrl-C to stop.")
        before = seen
        # A spreadsheet saves in several steps, so wait until the files have held still.
        while (now := _stamps(home, out, elsewhere)) == seen or now != before:
            before = now
            time.sleep(POLL_SECONDS)


def _stamps(home: Path, out: Path, elsewhere: list[Path]) -> dict[Path, tuple[int, int]]:
    files = list(elsewhere)
    for folder, subfolders, names in os.walk(home):
        subfolders[:] = [name for name in subfolders if name[0] != "." and Path(folder, name) != out.resolve()]
        files += [Path(folder, name) for name in names if name[0] not in ".~"]
    stamps = {}
    for file in files:
        with suppress(OSError):
            stamps[file] = file.stat().st_mtime_ns, file.stat().st_size
    return stamps
