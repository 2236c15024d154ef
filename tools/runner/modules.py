"""Running the checkout's code with Blender as a Python module, `bpy`."""

import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

from .cache import CHECKOUT
from .environments import environment
from .processes import Command, ToolError, say

# The series of Blender that are tested, and the Python of each.
SERIES = {"4.2": "3.11", "4.5": "3.11", "5": "3.13"}


def bpy_python(series: str) -> Path:
    """The Python of the environment for a series, once its `bpy` is known to load."""
    python = environment(f"bpy-{series}", SERIES[series])
    loads = python.parents[1] / ".loads"
    if not loads.exists():
        probe = subprocess.run([python, "-c", "import bpy"], capture_output=True, text=True)
        if probe.returncode:
            raise ToolError(
                f"{probe.stderr}\nbpy does not load. docs/install.md lists the system libraries "
                "that it needs."
            )
        loads.touch()
    return python


def in_checkout(command: Command) -> int:
    """The exit status of `command`, run where it can import the core and the add-on."""
    path = os.pathsep.join([str(CHECKOUT / "core"), str(CHECKOUT)])
    return subprocess.run(command, cwd=CHECKOUT, env={**os.environ, "PYTHONPATH": path}).returncode


def test_addon(series: str, arguments: Sequence[str]) -> int:
    """Run the add-on's tests on one series of Blender."""
    say(f"Blender {series}")
    pytest = ["-m", "pytest", "-o", "testpaths=tests/addon", *arguments]
    return in_checkout([bpy_python(series), *pytest])
