"""Everything that can be asked of the pipeline."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from recip3d.arrays import Bools, Floats, Ints
from recip3d.constraints import Constraint
from recip3d.errors import InputError
from recip3d.frames.design_settings import DesignSettings
from recip3d.reciprocals import method as methods
from recip3d.reciprocals.build import check_settings
from recip3d.reciprocals.parameters import direction_sign
from recip3d.structure.targets import ForceTarget
from recip3d.subdivision.catalogue import DETAIL, Rule, rules_of
from recip3d.validation import positive, sequence


@dataclass(frozen=True, eq=False)
class Drag:
    """Nodes of the dual, and the points that they are pulled to."""

    nodes: Ints
    points: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """Every setting, with its default. Those of the first group are explained in `solve`."""

    primal: str = "force"
    gfp: int | None = None
    direction: str = "inward"
    method: str | None = None
    xi: ArrayLike | None = None
    zeta: ArrayLike | Mapping[int, float] | None = None  # by member only beside `start_members`
    independent: ArrayLike = ()
    weights: ArrayLike | None = None
    constraints: Iterable[Constraint] = ()
    objective: str = "nearest"
    forces: Iterable[ForceTarget] = ()
    force_scale: float | None = None
    best_fit: bool = False
    approximate: bool = False
    weld: float | None = None
    tolerance: float | None = None
    merge_loads: bool = True
    two_way: bool = False
    subdivide: str | Rule | Iterable[str | Rule] = ()
    detail: float | None = None

    # For carrying on from an earlier result, on a diagram that may have been edited since.
    trust_tags: bool = True  # if not, cells are found from the geometry, and tags only number them
    meet_forces: bool = True  # if not, `forces` are only checked, and listed among the misses
    start_members: Ints | None = None  # independent before the constraints, as far as they can be
    start_zeta: Floats | None = None  # of the first of those, for RREF
    start_scale: float = 1.0  # the method's dual is scaled and then shifted
    start_shift: ArrayLike = (0.0, 0.0, 0.0)
    preferred: ArrayLike = ()  # independent under the constraints, as far as they can be
    drag: Drag | None = None
    keep_size: bool = True  # if not, the caller scales a fine form, with its coarse one
    # Conflicting constraints leave the start as it is: a two-way move has come so far, and no fit
    # of its diagram may undo that.
    stays_in_conflict: bool = False
    # For each outer line, its length over the mean member's or NaN, and whether that makes a leg.
    line_ratios: tuple[Floats, Bools] | None = None

    # From the structure to the frame, and on to its verdict.
    units: Mapping[str, Any] | None = None  # the arguments of `in_units`
    roles: Mapping[int, str] | None = None
    ground: float | str | None = None  # this and the next are as in `frame_of`
    tie_thrust: bool = False
    added_loads: tuple[tuple[int, tuple[float, ...], str], ...] = ()  # node, vector and case
    design_settings: DesignSettings = field(default_factory=DesignSettings)

    def __post_init__(self) -> None:
        for name in ("constraints", "forces"):
            object.__setattr__(self, name, sequence(getattr(self, name), name))
        object.__setattr__(self, "subdivide", rules_of(self.subdivide))
        if self.detail is not None:
            DETAIL.checked(self.detail)
        if self.subdivide and self.primal == "form":
            raise InputError("Subdivision rules divide a force diagram, and this is a form.")
        gfp = 0 if self.gfp is None else self.gfp
        check_settings(primal=self.primal, gfp=gfp, weld=self.weld, tolerance=self.tolerance)
        direction_sign(self.direction)
        if self.force_scale is not None:
            positive(self.force_scale, "force scale")
        if self.shaping and self.primal == "form":
            raise InputError(
                "A form's nodes and members are given, so only its forces can be prescribed. "
                "Other constraints and objectives need a force diagram as the primal: "
                "drop them, and leave the objective at nearest."
            )
        if not isinstance(self.two_way, bool | np.bool_):
            raise InputError(f"two_way must be True or False, not {self.two_way!r:.80}.")
        if self.two_way and self.primal == "form":
            raise InputError(
                "A two-way move needs a force diagram as the primal. A form's nodes are given."
            )
        methods.check_method(self.used_method, self.xi, self.method_zeta, self.weights)

    @property
    def shaping(self) -> bool:
        """Whether the optimiser moves on from the method's dual."""
        return bool(self.constraints) or self.objective != "nearest"

    @property
    def moving_roles(self) -> Mapping[int, str] | None:
        """`roles`, where solving depends on them: a two-way move keeps the loads as they are."""
        return self.roles if self.two_way else None

    @property
    def used_method(self) -> str:
        """`method`, or the one that the other options imply."""
        if self.method is not None:
            return self.method
        if self.weights is not None:
            return "lp"
        # RREF starts at the MPI form, and has a start where that one is a point.
        return "rref" if self.zeta is not None or self.shaping else "mpi"

    @property
    def method_zeta(self) -> Any:
        """`zeta`, unless it is for the optimiser or the start has lengths of its own."""
        return None if self.shaping or self.start_members is not None else self.zeta
