"""Work on another thread, so that the window goes on drawing. It must not touch Blender's data."""

import threading
from collections.abc import Callable
from typing import Any

from recip3d import progress


class CancelledError(Exception):
    """Raised inside the work, the next time that it reports."""


class Job:
    def __init__(self, work: Callable[[], Any]) -> None:
        self.stage, self.fraction, self.cancelled = "Solving", 0.0, False
        self._value: Any = None
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    def _run(self, work: Callable[[], Any]) -> None:
        try:
            with progress.listening(self._listen):
                self._value = work()
        except Exception as error:
            self._error = error

    def _listen(self, stage: str, fraction: float) -> None:
        if self.cancelled:
            raise CancelledError
        self.stage, self.fraction = stage, fraction

    @property
    def status(self) -> str:
        return f"{self.stage} {self.fraction:.0%}" if self.fraction else f"{self.stage}…"

    def is_done(self, wait: float = 0.0) -> bool:
        self._thread.join(wait)
        return not self._thread.is_alive()

    def result(self) -> Any:
        """Of a job that is done. It raises what the work raised."""
        if self._error is not None:
            raise self._error
        return self._value
