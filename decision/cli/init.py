"""mpa-decision init"""

import shutil
import tomllib
from pathlib import Path
from typing import Annotated

import typer

from decision.cli import console
from decision.faults import Fault, StudyError, listed


def examples() -> dict[str, Path]:
    # A wheel carries the examples inside the package; a checkout has them beside it.
    package = Path(__file__).parents[1]
    home = package / "tables" if (package / "tables").is_dir() else package.parent / "tables"
    return {config.parent.name: config.parent for config in sorted(home.glob("*/study.toml"))}


def init(
    folder: Annotated[Path | None, typer.Argument(metavar="DIR", help="A new or empty folder.")] = None,
    example: Annotated[str, typer.Option(metavar="NAME", help="The example to copy.")] = "california",
    list_examples: Annotated[bool, typer.Option("--list", help="Name the examples.")] = False,
) -> None:
    """Copy an example study, to edit into your own."""
    known = examples()
    if list_examples:
        titles = (tomllib.loads((path / "study.toml").read_text(encoding="utf-8"))["title"] for path in known.values())
        console.print_table(["example", "title"], zip(known, titles, strict=True))
        return
    if folder is None:
        raise StudyError("Name the folder to make, as in: mpa-decision init my-study")
    if example not in known:
        raise StudyError(Fault("--example", f'there is no example "{example}".', f"Choose {listed(known, 'or')}."))
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise StudyError(Fault(str(folder), "this exists and is not an empty folder.", "Choose a new name."))
    for file in known[example].rglob("*"):
        name = file.relative_to(known[example])
        if file.suffix in (".csv", ".toml") and name.parts[0] != "out":
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, folder / name)
    quoted = f'"{folder}"' if " " in str(folder) else folder
    print(f"Copied {example} to {folder}. Edit its tables, then run:\n  mpa-decision run {quoted} --open")
