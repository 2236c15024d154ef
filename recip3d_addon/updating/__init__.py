"""The live link: notice a change, solve it, and store what came of it."""

from .handlers import attach, detach

CLASSES: tuple[type, ...] = ()

__all__ = ["CLASSES", "attach", "detach"]
