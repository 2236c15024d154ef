"""What the user is told, as a value that code can ask about without reading its English."""

from __future__ import annotations

from collections.abc import Iterable
from enum import StrEnum
from typing import Any


class Remedy(StrEnum):
    """What may help. The panel offers it as a button, and .blend files hold the words."""

    NONE = ""
    FIND_CELLS = "tags"
    REPAIR = "repair"
    BEST_FIT = "fit"
    ANALYSE_AS_FRAME = "frame"
    TWO_WAY = "two_way"


# The sentence that ends every message with that remedy.
_ADVICE = {
    Remedy.ANALYSE_AS_FRAME: "For the forces under loads that you give, analyse it as a frame.",
    Remedy.TWO_WAY: "It can be met if the force diagram may change: turn on Move Forces Too, or "
    "solve with two_way (--two-way).",
}
# The kind of a reader's note that asks which way is up.
UP_AXIS = "up_axis"
# That of a message whose faces have stopped a two-way move.
IN_THE_WAY = "in_the_way"
# That of the refusal of a symmetry that the force diagram lacks.
NO_SYMMETRY = "no_symmetry"
# That of a warning which tells of nothing wrong.
FACT = "fact"


class Message(str):
    """A warning, a note or the text of an error. To a script it is an ordinary string.

    Attributes:
        cause: The text without the remedy's advice.
        in_full: The text with every item of its list, for a report.
        kind: A word for what it is about, where code needs to know.
        remedy: What may help.
        faces, cells, vertices: Its place, as in `Recip3DError`.
    """

    cause: str
    in_full: str
    kind: str
    remedy: Remedy
    faces: tuple[int, ...]
    cells: tuple[int, ...]
    vertices: tuple[int, ...]

    def __new__(
        cls,
        cause: str,
        *,
        kind: str = "",
        remedy: Remedy = Remedy.NONE,
        faces: Iterable[Any] = (),
        cells: Iterable[Any] = (),
        vertices: Iterable[Any] = (),
    ) -> Message:
        text = f"{cause} {_ADVICE[remedy]}" if remedy in _ADVICE else cause
        message = super().__new__(cls, text)
        message.cause, message.kind, message.remedy = str(cause), kind, remedy
        message.in_full = text
        message.faces, message.cells, message.vertices = (
            tuple(map(int, each)) for each in (faces, cells, vertices)
        )
        return message

    @classmethod
    def of(cls, text: str) -> Message:
        """`text` itself if it is a message, and else one with no kind, place or remedy."""
        return text if isinstance(text, Message) else cls(text)


def remedy_among(texts: Iterable[str]) -> Remedy:
    """The first that any of `texts` offers."""
    return next(filter(None, (Message.of(text).remedy for text in texts)), Remedy.NONE)


def listing(start: str, items: Iterable[Any], end: str = ".") -> Message:
    """A message round a list, which is cut short but for a report."""
    from recip3d.errors import listed  # Late: errors are made of messages.

    items = list(items)
    message = Message(f"{start}{listed(items)}{end}")
    message.in_full = f"{start}{listed(items, len(items))}{end}"
    return message
