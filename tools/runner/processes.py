"""Running other programs."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

Command = Sequence[str | Path]

TIMED_OUT = 124  # as timeout(1) has it


class ToolError(Exception):
    """A step failed, and the message says what to do."""


def say(message: str) -> None:
    print(f"== {message}", file=sys.stderr, flush=True)


def quietly(
    command: Command, cwd: Path | None = None, variables: Mapping[str, str] | None = None
) -> str:
    """Run a step of preparation and return its output, which is shown only if it fails."""
    done = subprocess.run(
        command,
        cwd=cwd,
        env={**os.environ, **(variables or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if done.returncode:
        words = " ".join(map(str, command))
        raise ToolError(f"{done.stdout[-6000:]}\nFailed with status {done.returncode}: {words}")
    return done.stdout


def supervised(command: Command, seconds: float) -> int:
    """The exit status of `command`. Nothing that it starts outlives it, or the time limit."""
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
    try:
        return process.wait(seconds)
    except subprocess.TimeoutExpired:
        say(f"Stopped after {seconds:g} s")
        return TIMED_OUT
    finally:
        # Asked first, so that a virtual screen removes its lock.
        for request in (signal.SIGTERM, signal.SIGKILL):
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, request)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(2)
