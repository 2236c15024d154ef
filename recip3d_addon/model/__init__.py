"""What is stored on objects, and so in .blend files."""

import bpy

from .anchor import Anchor, HeldLength, MemberSetting, Zeta
from .constraint import Constraint
from .display import Display
from .result import Finding, Message, Result
from .settings import Settings
from .state import Part, State
from .units import Units

CLASSES = (
    Anchor,
    HeldLength,
    Zeta,
    MemberSetting,
    Constraint,
    Display,
    Units,
    Message,
    Finding,
    Result,
    Part,
    State,
    Settings,
)


def attach() -> None:
    bpy.types.Object.recip3d = bpy.props.PointerProperty(type=Settings)


def detach() -> None:
    del bpy.types.Object.recip3d
