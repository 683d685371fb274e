"""Sets up .venv beside this file, then writes the example brief or runs the tests. It needs only Python.

python dev.py example
python dev.py test [options of pytest]
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
COMMANDS = {
    "example": (".", ["decision", "run", "tables/california", "--out", "out/california"]),
    "test": (".[test]", ["pytest", "--numprocesses", "2", "--dist", "loadfile"]),
}


def install(requirement: str) -> None:
    wanted = hashlib.sha256(requirement.encode() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = HOME / f"installed-{wanted[:12]}"
    if stamp.exists():
        return
    print(f"Installing into {HOME}. This takes a few minutes, the first time only.", flush=True)
    if not PYTHON.exists():
        venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "--editable", requirement], cwd=ROOT):
        sys.exit("The installation failed. Check the network, delete .venv, and try again.")
    stamp.touch()


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("mpa-decision needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in COMMANDS:
        sys.exit(__doc__)
    requirement, module = COMMANDS[sys.argv[1]]
    install(requirement)
    sys.exit(subprocess.call([PYTHON, "-m", *module, *sys.argv[2:]], cwd=ROOT))
