"""Time and peak memory of named stages. The standard library only, so every peer can use it."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from typing import Any

# Stage -> "seconds", "bytes", and whatever else the stage notes down.
Figures = dict[str, dict[str, Any]]

_MOST_RUNS, _ENOUGH_SECONDS = 7, 1.2


class Stages:
    """Collects one or more runs of each stage."""

    def __init__(self, clock: Callable[[], float] = time.process_time) -> None:
        self._clock = clock
        self._seconds: dict[str, list[float]] = {}
        self.figures: Figures = {}

    @contextmanager
    def timed(self, name: str) -> Iterator[dict[str, Any]]:
        """Yields the stage's figures, to add to."""
        figures = self.figures.setdefault(name, {})
        _forget_peak()
        started = self._clock()
        yield figures
        self._seconds.setdefault(name, []).append(self._clock() - started)
        figures["seconds"] = median(self._seconds[name])
        # Only Linux can tell a stage's peak from an earlier one's. Later runs would count what
        # the allocator has kept from the first.
        if sys.platform == "linux":
            figures.setdefault("bytes", _peak_bytes())

    def repeat(self, work: Callable[[], object]) -> None:
        """Run `work` once, and again while that is cheap."""
        started = self._clock()
        for _ in range(_MOST_RUNS):
            work()
            if self._clock() - started > _ENOUGH_SECONDS:
                break

    def save(self, path: str | Path) -> None:
        Path(path).write_text(json.dumps(self.figures))


def _forget_peak() -> None:
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def _peak_bytes() -> float:
    """Of the whole process."""
    return 1024 * float(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
