"""Replaces a folder's results all at once, so that a failed run leaves the last good ones whole."""

import errno
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from decision.faults import Fault, RunError, StudyError
from decision.study import Study

WORK = ".cache"
TABLES = ("expected", "decision", "sensitivity", "information", "switches", "elasticities", "outcomes")
RESULTS = (*(f"{name}.csv" for name in TABLES), "results.nc", "brief.html", "figures")


def refuse_inputs(study: Study, folder: Path) -> None:
    """A run never writes to an input file, nor among the study's tables, where its own would be read next time."""
    remedy = "Choose a folder of its own for the results."
    if folder.exists() and not folder.is_dir():
        raise StudyError(Fault(str(folder), "this is a file, and results need a folder.", remedy))
    if study.folder is None:
        return
    home, ours = study.folder.resolve(), {(folder / name).resolve() for name in RESULTS}
    inputs = [(home / name).resolve() for name in study.hashes]
    if folder.resolve() in (home, home / "states") or any(ours & {file, *file.parents} for file in inputs):
        raise StudyError(
            Fault(str(folder), "the study's own files are here, and results could overwrite them.", remedy)
        )


@contextmanager
def disk_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            cause, remedy = f"The disk that holds {folder} is full.", "Free some space"
        else:
            cause = f"Cannot write {error.filename or folder}: {error.strerror or error}."
            remedy = "If it is open in Excel or another program, close it; or choose another folder with --out"
        raise RunError(f"{cause}\n  {remedy}, and run again. Any earlier results are unchanged.") from None


@contextmanager
def replacing(folder: Path, names: Collection[str] = RESULTS) -> Iterator[Path]:
    """Gives an empty folder to write into. On success its files take the place of all those called `names`."""
    work = folder / WORK
    new, old, marker = work / "new", work / "old", work / "replacing"
    with disk_errors(folder):
        work.mkdir(parents=True, exist_ok=True)
        with FileLock(work / "lock"):
            _roll_back(folder, names)
            try:
                new.mkdir()
                old.mkdir()
                yield new
                # Figures go one by one, so that any other file that a user keeps among them stays.
                before = [str(file.relative_to(folder)) for file in _ours(folder, names)]
                after = [str(file.relative_to(new)) for file in _ours(new, names)]
                marker.touch()
                for name in before:
                    _move(folder / name, old / name)
                (old / "complete").touch()
                for name in after:
                    _move(new / name, folder / name)
                marker.unlink()
            finally:
                _roll_back(folder, names)


def _roll_back(folder: Path, names: Collection[str]) -> None:
    """Undoes a replacement that was cut short, in this run or in one that was killed."""
    work = folder / WORK
    old, marker = work / "old", work / "replacing"
    if marker.exists():
        if (old / "complete").exists():
            for file in _ours(folder, names):
                file.unlink()
            (old / "complete").unlink()
        for file in _ours(old, names):
            _move(file, folder / file.relative_to(old))
        marker.unlink()
    for leftover in work / "new", old:
        shutil.rmtree(leftover, ignore_errors=True)


def _ours(folder: Path, names: Collection[str]) -> list[Path]:
    paths = [folder / name for name in names]
    return [file for path in paths for file in (path.glob("*.svg") if path.is_dir() else [path]) if file.is_file()]


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
