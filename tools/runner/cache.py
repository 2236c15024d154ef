"""Where things are: the checkout, and a cache that all checkouts share."""

import hashlib
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
REQUIREMENTS = CHECKOUT / "tools" / "requirements"


def is_root() -> bool:
    return sys.platform == "linux" and os.geteuid() == 0


def cache_folder() -> Path:
    if chosen := os.environ.get("RECIP3D_CACHE"):
        return Path(chosen).resolve()
    if is_root():
        return Path("/var/cache/recip3d")
    usual = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(usual or Path.home() / ".cache") / "recip3d"


def digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:12]


def pins(name: str) -> str:
    """The requirements in the file `name` and in those it includes, without comments."""
    lines = (REQUIREMENTS / name).read_text(encoding="utf-8").splitlines()
    return "\n".join(
        pins(line.removeprefix("-r ")) if line.startswith("-r ") else line
        for line in lines
        if not line.startswith("#")
    )


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait until no other run is making `path`. On Windows, runs do not wait for each other."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.with_name(f"{path.name}.lock").open("w") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def made_once(folder: Path, make: Callable[[Path], object]) -> Path:
    """`folder`, filled by `make` unless an earlier run got to the end of that."""
    finished = folder / ".finished"
    with locked(folder):
        if not finished.exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            make(folder)
            finished.touch()
    return folder
