"""Everything that decides what is shown for one diagram, as plain values."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from recip3d.arrays import Floats, Ints
from recip3d.frames.design_settings import DesignSettings
from recip3d.live.naming.anchors import Anchors, Lengths
from recip3d.live.naming.stored_constraint import StoredConstraint
from recip3d.live.naming.stored_feet import LineRatios, StoredFeet
from recip3d.live.naming.stored_rules import StoredStack
from recip3d.mesh.polygons import Polygons
from recip3d.pipeline import Drag

if TYPE_CHECKING:
    from recip3d.live.running.two_way.gestures import Gesture

# For what matters only at the moment when it is used, and so is left out of the digest.
_EXCLUDED_FROM_DIGEST = {"excluded": True}
# For what the digest has only while it is used, so that older files keep theirs.
_OPTIONAL = {"optional": True}
# The last digest of a source with these polygons, after that of its other fields.
_DIGESTS: WeakKeyDictionary[Polygons, tuple[str, str]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Source:
    """The primal. Where it stands does not matter, so that moving it costs nothing."""

    polygons: Polygons  # in the mesh's own coordinates
    linear: Floats  # (3, 3) from those to the world
    is_form: bool
    weld: float | None
    copied_tags: bool  # a modifier has added faces, so the tags are only hints
    precision: float  # of an imported file, as a share of the size; 0 if unknown

    @cached_property
    def digest(self) -> str:
        polygons, *rest = (getattr(self, each.name) for each in fields(self))
        key = digest_of(*rest)
        if _DIGESTS.get(polygons, ("",))[0] != key:
            _DIGESTS[polygons] = key, digest_of(polygons, *rest)
        return _DIGESTS[polygons][1]

    @property
    def topology(self) -> str:
        """The same while faces and vertices keep their indices."""
        return digest_of(len(self.polygons.vertices), self.polygons.corners, self.polygons.starts)


@dataclass(frozen=True, eq=False)
class DualSettings:
    """What picks one dual from the space of reciprocals."""

    direction: str
    method: str
    objective: str
    best_fit: bool
    approximate: bool
    zeta: Lengths  # the list on screen
    shown: Floats  # its values as they were last solved: any difference is an edit
    held: Lengths  # what RREF solves from, before any constraint
    tuned: Anchors  # members with a xi and a lambda of their own
    xi: Floats
    weights: Floats
    constraints: tuple[StoredConstraint, ...]
    origin: tuple[float, ...]  # the centre of the nodes in the dual's own coordinates
    start: tuple[float, ...]  # scale and place of the dual before it was shaped; zeros if not


@dataclass(frozen=True, eq=False)
class Units:
    mode: str  # "area", "scale", "total", "pressure" or "known"
    value: float
    known: Anchors
    metres: float  # in one unit of length


@dataclass(frozen=True, eq=False)
class Look:
    thickness: float
    colouring: str  # "auto", "sense", "error" or "utilisation"
    faces: bool
    blend: float | None  # of the unified diagram, if it is shown
    gap: float | None  # of the exploded cells, if they are shown


@dataclass(frozen=True, eq=False)
class Placing:
    linear: Floats  # (3, 3) of the dual's object
    location: Floats = field(metadata=_EXCLUDED_FROM_DIGEST)
    primal_location: Floats = field(metadata=_EXCLUDED_FROM_DIGEST)
    # The last `Placement.fitted_for`; empty while there is no dual.
    fitted_for: str = field(metadata=_EXCLUDED_FROM_DIGEST)
    at_home: bool = field(
        metadata=_EXCLUDED_FROM_DIGEST
    )  # the user has not moved or scaled the dual
    # The dual's mesh as it is, and those of its vertices that are not the ends of loads.
    vertices: Floats = field(metadata=_EXCLUDED_FROM_DIGEST)
    nodes: Floats = field(metadata=_EXCLUDED_FROM_DIGEST)
    shrunk: str = field(default="", metadata=_EXCLUDED_FROM_DIGEST)  # the last `Placement.shrunk`

    @property
    def scale(self) -> float:
        return abs(float(np.linalg.det(self.linear))) ** (1 / 3) or 1.0


@dataclass(frozen=True, eq=False)
class Standing:
    """How a structure meets the ground, in the scene's units."""

    ground: float | None  # the world's Z
    tie_thrust: bool
    lift: float  # the Z of the object that shows the frame, on which the legs depend


@dataclass(frozen=True, eq=False)
class Assigned:
    """What the user has said of some elements: the roles of load lines, or loads on nodes."""

    anchors: Anchors
    words: tuple[str, ...]  # roles, or the names of cases
    vectors: Floats | None = None


@dataclass(frozen=True, eq=False)
class FrameMarks:
    """The supports and loads on the vertices of a primal that is a plain frame."""

    location: Floats  # of the primal
    supports: Ints  # (v,) bits for X, Y and Z, then one for turning
    loads: tuple[tuple[str, Floats], ...]  # each case's name, and its (v, 3) kN


@dataclass(frozen=True, eq=False)
class SiteInput:
    """What a diagram that follows a site is made from, in the world and in the scene's units."""

    plan: Polygons  # a roof's faces, or an outline's wires
    pressures: Floats  # (v,) kN/m² at the plan's vertices
    supports: Floats  # (s, 3)
    walls: Floats  # (e, 2, 3)
    kind: str
    pattern: str
    height: float
    spacing: float
    surface_weight: float
    member_weight: float
    # (s,) the Z of their tops, if any of the supports are the feet of modelled columns.
    heads: Floats | None = field(default=None, metadata=_OPTIONAL)
    branch_height: float | None = field(default=None, metadata=_OPTIONAL)
    notes: tuple[str, ...] = field(default=(), metadata=_EXCLUDED_FROM_DIGEST)


@dataclass(frozen=True, eq=False)
class Rewritten:
    """Says that the source has other vertices than the primal's mesh, which is to take them."""

    nodes: Floats | None = None  # of the dual to go on from; None if the settings give it
    lines: LineRatios | None = None
    is_shaped: bool = False  # whether the nodes are in the world, as under constraints


@dataclass(frozen=True, eq=False)
class Request:
    source: Source
    gfp: int
    gfp_anchor: Anchors
    tolerance: float | None
    merge_loads: bool
    choosing: DualSettings
    units: Units
    design: DesignSettings | None
    look: Look
    placing: Placing
    # The vertices of the dual's mesh, if the user has moved any, and what that comes to.
    handled: Floats | None = field(default=None, metadata=_EXCLUDED_FROM_DIGEST)
    drag: Drag | None = field(default=None, metadata=_EXCLUDED_FROM_DIGEST)
    gesture: Gesture | None = field(default=None, metadata=_EXCLUDED_FROM_DIGEST)
    rewritten: Rewritten | None = field(default=None, metadata=_EXCLUDED_FROM_DIGEST)
    read_only: str = field(default="", metadata=_EXCLUDED_FROM_DIGEST)  # why it cannot be
    is_recalled: bool = field(default=False, metadata=_EXCLUDED_FROM_DIGEST)  # it is on screen
    write_tags: bool = field(default=False, metadata=_EXCLUDED_FROM_DIGEST)
    # The tags are the add-on's own, so it finds them again if an edit has spoilt them.
    may_retag: bool = field(default=False, metadata=_EXCLUDED_FROM_DIGEST)
    # The vertices of the dual's mesh, if it was shaped and no constraint is left.
    unconstrained: Floats | None = field(default=None, metadata=_EXCLUDED_FROM_DIGEST)
    # Further fields of `Options`, as plain values. The digest has those that are given.
    options: dict[str, Any] = field(default_factory=dict, metadata=_EXCLUDED_FROM_DIGEST)

    standing: Standing | None = field(default=None, metadata=_OPTIONAL)
    roles: Assigned | None = field(default=None, metadata=_OPTIONAL)
    case_loads: Assigned | None = field(default=None, metadata=_OPTIONAL)
    marks: FrameMarks | None = field(default=None, metadata=_OPTIONAL)
    site: SiteInput | None = field(default=None, metadata=_OPTIONAL)
    stack: StoredStack | None = field(default=None, metadata=_OPTIONAL)
    two_way: bool = field(default=False, metadata=_OPTIONAL)
    feet: StoredFeet | None = field(default=None, metadata=_OPTIONAL)
    # "deflected" or "buckled", and how far it is drawn.
    motion: tuple[str, float] | None = field(default=None, metadata=_OPTIONAL)

    @cached_property
    def digest(self) -> str:
        """The same for two requests that show the same."""
        optional = (getattr(self, each.name) for each in fields(self) if each.metadata == _OPTIONAL)
        return digest_of(*_lasting(self), *sorted(self.options.items()), *filter(None, optional))

    @property
    def frame_digest(self) -> str:
        """The same for two requests that give the same frame, however it is drawn."""
        marks = self.marks and replace(self.marks, location=np.zeros(3))
        look = Look(1.0, "auto", False, None, None)
        stack = self.stack and replace(self.stack, as_surface=True)
        return replace(self, look=look, motion=None, marks=marks, stack=stack, two_way=False).digest

    def is_same(self, other: Request) -> bool:
        """Whether the outcome of one serves for the other."""
        mine, theirs = ((each.digest, digest_of(each.handled)) for each in (self, other))
        return mine == theirs

    @property
    def is_modelled_diagram(self) -> bool:
        """Whether the primal is cells that the user edits, and not a frame or made from a site."""
        return self.site is None and self.marks is None

    @property
    def moves_forces(self) -> bool:
        """Whether the primal follows where the dual or the constraints need it to."""
        is_force_diagram = self.is_modelled_diagram and not self.source.is_form
        return self.two_way and is_force_diagram and not self.read_only

    def recalled(self) -> Request:
        """For working out again what is on screen, which must then stay as it is."""
        return replace(self, handled=None, gesture=None, is_recalled=True)

    @property
    def costly_part(self) -> tuple[Any, ...]:
        """Two requests that agree in this share their factorisation."""
        if not self.is_modelled_diagram:
            return (digest_of(self.source, self.site, self.marks),)
        return self.source.digest, self.gfp, self.tolerance, self.merge_loads


def digest_of(*values: Any) -> str:
    """A short fingerprint of arrays, plain values and dataclasses of them."""
    total, waiting = hashlib.sha1(usedforsecurity=False), list(values)
    plain: list[Any] = []
    while waiting:
        value = waiting.pop()
        if isinstance(value, np.ndarray):
            plain.append(value.shape)
            total.update(value.tobytes())
        elif isinstance(value, Source):
            plain.append(value.digest)
        elif hasattr(value, "__dataclass_fields__"):
            waiting += _lasting(value)
            if isinstance(value, SiteInput):
                waiting += [each for each in (value.heads, value.branch_height) if each is not None]
        elif isinstance(value, tuple):
            waiting += [len(value), *value]
        else:
            plain.append(value)
    total.update(repr(plain).encode())
    return total.hexdigest()[:20]


def _lasting(value: Any) -> list[Any]:
    declared = value.__dataclass_fields__
    return [getattr(value, name) for name, each in declared.items() if not each.metadata]
