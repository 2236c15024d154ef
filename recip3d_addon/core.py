"""The core, imported on first use so that enabling the add-on does not load SciPy."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from recip3d import live
else:

    class _Late:
        def __getattr__(self, name: str) -> Any:
            return getattr(import_module("recip3d.live"), name)

    live = _Late()

__all__ = ["live"]
