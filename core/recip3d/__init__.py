"""Algebraic 3D graphic statics. The names in `__all__` are public, and nothing else is.

Each is imported when it is first used, so that importing the package does not load SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# In the order of the data flow.
_HOMES = {
    "errors": "Recip3DError InputError NoSolutionError",
    "progress": "listening",
    "polygons.polygons": "Polygons",
    "readers.obj": "read_obj",
    "shapes.catalogue": "make_shape",
    "shapes.minkowski": "polyhedron_from_forces",
    "cells.complex": "CellComplex",
    "cells.build": "build_complex",
    "cells.findings": "Finding",
    "cells.wireframe": "wire_frame",
    "choice.constraints": (
        "NodeAtPoint NodeOnLine NodeOnPlane LoadOnPlane InsideBox MemberLength EqualLengths "
        "MemberSense ConflictError"
    ),
    "choice.construction": "from_lengths",
    "structure.structure": "Structure",
    "structure.form": "FormStructure",
    "structure.targets": "ForceTarget",
    "structure.units": "in_units",
    "structure.sizing": "size_members",
    "editing.refine": "refine",
    "editing.repair": "repair",
    "editing.switch": "form_as_primal",
    "writers.export": "export",
    "writers.obj_file": "write_diagram",
    "constraints_file": "read_constraints",
    "checks": "check_diagram",
    "solver": "solve",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = list(_HOME_OF)

if TYPE_CHECKING:
    from recip3d.cells.build import build_complex as build_complex
    from recip3d.cells.complex import CellComplex as CellComplex
    from recip3d.cells.findings import Finding as Finding
    from recip3d.cells.wireframe import wire_frame as wire_frame
    from recip3d.checks import check_diagram as check_diagram
    from recip3d.choice.constraints import ConflictError as ConflictError
    from recip3d.choice.constraints import EqualLengths as EqualLengths
    from recip3d.choice.constraints import InsideBox as InsideBox
    from recip3d.choice.constraints import LoadOnPlane as LoadOnPlane
    from recip3d.choice.constraints import MemberLength as MemberLength
    from recip3d.choice.constraints import MemberSense as MemberSense
    from recip3d.choice.constraints import NodeAtPoint as NodeAtPoint
    from recip3d.choice.constraints import NodeOnLine as NodeOnLine
    from recip3d.choice.constraints import NodeOnPlane as NodeOnPlane
    from recip3d.choice.construction import from_lengths as from_lengths
    from recip3d.constraints_file import read_constraints as read_constraints
    from recip3d.editing import refine as refine
    from recip3d.editing.repair import repair as repair
    from recip3d.editing.switch import form_as_primal as form_as_primal
    from recip3d.errors import InputError as InputError
    from recip3d.errors import NoSolutionError as NoSolutionError
    from recip3d.errors import Recip3DError as Recip3DError
    from recip3d.polygons.polygons import Polygons as Polygons
    from recip3d.progress import listening as listening
    from recip3d.readers.obj import read_obj as read_obj
    from recip3d.shapes.catalogue import make_shape as make_shape
    from recip3d.shapes.minkowski import polyhedron_from_forces as polyhedron_from_forces
    from recip3d.solver import solve as solve
    from recip3d.structure.form import FormStructure as FormStructure
    from recip3d.structure.sizing import size_members as size_members
    from recip3d.structure.structure import Structure as Structure
    from recip3d.structure.targets import ForceTarget as ForceTarget
    from recip3d.structure.units import in_units as in_units
    from recip3d.writers.export import export as export
    from recip3d.writers.obj_file import write_diagram as write_diagram
else:

    def __getattr__(name: str) -> object:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'recip3d' has no attribute {name!r}")
        home = import_module(f"recip3d.{_HOME_OF[name]}")
        return home if name == "refine" else getattr(home, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
