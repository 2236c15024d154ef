"""Writing a file so that a failure leaves the earlier one whole."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from recip3d.errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]


def write_text(path: FilePath, text: str, *, encoding: str = "utf-8") -> None:
    """Write `text`, line ends as they are, to a new file that then takes the place of `path`."""
    try:
        # Through a link, it is the linked file that is replaced.
        _replace(Path(os.path.realpath(path)), text.encode(encoding, errors="replace"))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot write {os.fspath(path)}: {cause}.") from error


def _replace(target: Path, data: bytes) -> None:
    exists = target.exists()
    if not target.parent.is_dir():
        raise OSError("its folder does not exist")
    if exists and not target.is_file():
        raise OSError("it is a folder" if target.is_dir() else "it is not an ordinary file")
    if exists and not os.access(target, os.W_OK):
        raise OSError("the file is read-only")
    draft = target.with_name(f".recip3d-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if exists:
            with suppress(OSError):  # Some shared drives have no modes.
                shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
