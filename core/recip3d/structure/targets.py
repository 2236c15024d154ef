"""A force that the user names and gives a value."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from recip3d.arrays import Floats, Ints
from recip3d.errors import InputError, counted
from recip3d.structure.structure import Structure


@dataclass(frozen=True, kw_only=True)
class ForceTarget:
    """The `force`, positive in tension, of a `member` (a pair of nodes) or a `load` (an index)."""

    force: float
    member: tuple[int, int] | None = None
    load: int | None = None

    def __post_init__(self) -> None:
        if (self.member is None) == (self.load is None):
            raise InputError("A force belongs to either a member or a load: name one of them.")
        if not is_number(self.force):
            raise InputError(f"A force must be a finite number, not {self.force!r}.")
        if self.load is not None and not _is_index(self.load):
            raise InputError(f"A load is named by its number, from 0, not by {self.load!r}.")
        if self.member is not None:
            pair = tuple(self.member) if np.iterable(self.member) else ()
            if len(pair) != 2 or not all(map(_is_index, pair)):
                raise InputError(f"A member is named by its two nodes, not by {self.member!r}.")
            object.__setattr__(self, "member", tuple(map(int, pair)))

    @property
    def name(self) -> str:
        """'member 2-7' or 'load 3'."""
        if self.member is None:
            return f"load {self.load}"
        return f"member {self.member[0]}-{self.member[1]}"

    def index_in(self, structure: Structure) -> int:
        """Its place among the structure's members followed by its loads."""
        if self.member is None:
            assert self.load is not None
            if self.load >= len(structure.load_nodes):
                loads = counted(len(structure.load_nodes), "load")
                raise InputError(f"There is no {self.name}: the frame has {loads}, counted from 0.")
            return len(structure.members) + int(self.load)
        found = np.flatnonzero((np.sort(structure.members, axis=1) == sorted(self.member)).all(1))
        if len(found) > 1:
            raise InputError(f"More than one member joins the nodes of {self.name}.")
        if not len(found):
            nodes = counted(len(structure.nodes), "node")
            raise InputError(f"There is no {self.name}: the frame has {nodes}, counted from 0.")
        return int(found[0])


def is_number(value: object) -> bool:
    """Whether `value` is a real number of a size that can be squared and cubed."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return bool(value < 1e60) and not value < -1e60


def positive(value: float, name: str) -> float:
    """`value`, unless it is no number above zero."""
    if not is_number(value) or value < 1e-60:
        raise InputError(f"The {name} must be a finite number above zero, not {value!r}.")
    return float(value)


def _is_index(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and 0 <= int(value) < 2**62


@dataclass(frozen=True)
class Miss:
    """A target that was not met, and the force that was `reached` in its place."""

    target: ForceTarget
    reached: float

    def __str__(self) -> str:
        reached, wanted = self.reached + 0.0, self.target.force + 0.0
        return f"Not met: {self.target.name} has {reached:.7g}, not {wanted:.7g}."


def target_rows(structure: Structure, targets: Sequence[ForceTarget]) -> Ints:
    """Each target's place among the structure's members followed by its loads."""
    rows: dict[int, None] = {}
    for target in targets:
        if not isinstance(target, ForceTarget):
            raise InputError(f"A prescribed force must be a ForceTarget, not {target!r}.")
        row = target.index_in(structure)
        if row in rows:
            raise InputError(f"The force in {target.name} is prescribed twice.")
        rows[row] = None
    return np.array(list(rows), int)


def misses_of(targets: Sequence[ForceTarget], reached: Floats, zero: float) -> tuple[Miss, ...]:
    """Those that are off by more than a millionth of their value, and by more than `zero`."""
    return tuple(
        Miss(target, force)
        for target, force in zip(targets, reached.tolist(), strict=True)
        if not abs(force - target.force) <= max(1e-6 * abs(target.force), zero)
    )
