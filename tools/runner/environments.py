"""Python environments, each made once from a file of pinned requirements."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from .cache import REQUIREMENTS, cache_folder, digest, made_once, pins
from .processes import ToolError, quietly, say

# The files pin everything, so pip has nothing to resolve. Compiling on first use is quicker.
_INSTALL = ("-m", "pip", "install", "--no-deps", "--no-compile")


def find_python(version: str) -> Path | None:
    """A Python such as '3.13' that can make environments: this one, on PATH, or of pyenv."""
    if version == "{}.{}".format(*sys.version_info):
        return Path(sys.executable)
    probe = "import ensurepip, sys; print('%d.%d' % sys.version_info[:2]); print(sys.executable)"
    for candidate in _candidates(version):
        # A shim of pyenv is on PATH whether or not it runs.
        answer = subprocess.run([*candidate, "-c", probe], capture_output=True, text=True)
        found, _, executable = answer.stdout.strip().partition("\n")
        if found == version:
            return Path(executable)
    return None


def _candidates(version: str) -> Iterator[list[str]]:
    if on_path := shutil.which(f"python{version}"):
        yield [on_path]
    if launcher := shutil.which("py"):
        yield [launcher, f"-{version}"]
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    for python in sorted(pyenv.glob(f"versions/{version}.*/bin/python"), reverse=True):
        yield [str(python)]


def python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def environment(name: str, version: str = "3.11") -> Path:
    """The Python of an environment that holds tools/requirements/`name`.txt."""
    base = find_python(version)
    if base is None:
        raise ToolError(f"This needs Python {version}, on PATH or in pyenv.")

    def make(folder: Path) -> None:
        say(f"Installing the environment {name} in {folder}")
        quietly([base, "-m", "venv", folder])
        quietly([python_in(folder), *_INSTALL, "-r", REQUIREMENTS / f"{name}.txt"])

    key = digest(pins(f"{name}.txt"), str(base.resolve()))
    return python_in(made_once(cache_folder() / "environments" / f"{name}-{key}", make))


def library(name: str, parent: Path) -> Path:
    """A folder under `parent` to import tools/requirements/`name`.txt from, in another Python."""

    def make(folder: Path) -> None:
        say(f"Installing {name} in {folder}")
        wanted = ["--target", str(folder), "-r", str(REQUIREMENTS / f"{name}.txt")]
        quietly([environment("build"), *_INSTALL, *wanted])

    return made_once(parent / f"{name}-{digest(pins(f'{name}.txt'))}", make)
