"""Shaping a form to a site: linear constraints in world units, met exactly and at once."""

from recip3d.choice.constraints.conflicts import ConflictError
from recip3d.choice.constraints.dragging import drag
from recip3d.choice.constraints.finishing import ConstraintMiss
from recip3d.choice.constraints.freedom import Shaped
from recip3d.choice.constraints.kind import Constraint
from recip3d.choice.constraints.loads import LoadOnPlane
from recip3d.choice.constraints.members import EqualLengths, MemberLength, MemberSense
from recip3d.choice.constraints.nodes import InsideBox, NodeAtPoint, NodeOnLine, NodeOnPlane
from recip3d.choice.constraints.shaping import shape

__all__ = [
    "ConflictError",
    "Constraint",
    "ConstraintMiss",
    "EqualLengths",
    "InsideBox",
    "LoadOnPlane",
    "MemberLength",
    "MemberSense",
    "NodeAtPoint",
    "NodeOnLine",
    "NodeOnPlane",
    "Shaped",
    "drag",
    "shape",
]
