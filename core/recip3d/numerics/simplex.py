"""A sparse linear programme that starts from the basis of a similar one, by HiGHS.

SciPy's `linprog` has the same solver, but can neither start from a basis nor be cancelled. A small
change then costs it ten times as much.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from recip3d import progress
from recip3d.arrays import Bools, Floats, Ints
from recip3d.errors import NoSolutionError

_STATUS, _ENDS = highspy.HighsBasisStatus, highspy.HighsModelStatus
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


@dataclass(frozen=True, eq=False)
class Basis:
    columns: Ints  # the keys of those that are basic
    rows: Bools  # those whose slack is


@dataclass(frozen=True, eq=False)
class Programme:
    """The least `costs @ x` with `matrix @ x = wanted` and `x >= lows`."""

    costs: Floats
    matrix: sparse.csc_array
    wanted: Floats
    lows: Floats
    keys: Ints  # which name each column from one programme to the next

    def solved(self, stage: str, start: Basis | None) -> tuple[Floats, Basis] | None:
        """An optimal vertex, if there is one. `start` only saves steps, if that is unique."""
        highs = self._model()
        if start is not None and len(start.rows) == len(self.wanted):
            highs.setBasis(self._basis_from(start))
            highs.setOptionValue("simplex_iteration_limit", len(self.wanted) // 2)
            _run(highs, stage)
        # A basis from too far away may be singular, so only an optimum is believed of it.
        if highs.getModelStatus() != _ENDS.kOptimal:
            highs = self._model()
            highs.setOptionValue("solver", "ipx")
            _run(highs, stage)
        if (end := highs.getModelStatus()) in (_ENDS.kInfeasible, _ENDS.kUnboundedOrInfeasible):
            return None
        if end != _ENDS.kOptimal:
            raise NoSolutionError(f"{stage} failed: {highs.modelStatusToString(end)}.")
        basis = highs.getBasis()
        columns, rows = (
            np.array([one.value for one in each]) == _STATUS.kBasic.value
            for each in (basis.col_status, basis.row_status)
        )
        return np.array(highs.getSolution().col_value), Basis(self.keys[columns], rows)

    def _model(self) -> Any:
        highs, model, matrix = highspy.Highs(), highspy.HighsLp(), self.matrix
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_, model.col_lower_ = self.costs, self.lows
        model.col_upper_ = np.full(len(self.lows), np.inf)
        model.row_lower_ = model.row_upper_ = self.wanted
        entries = model.a_matrix_
        entries.start_, entries.index_ = matrix.indptr.tolist(), matrix.indices.tolist()
        entries.value_ = matrix.data.tolist()
        highs.passModel(model)
        return highs

    def _basis_from(self, start: Basis) -> Any:
        """HiGHS completes an alien basis: some of its columns may be gone."""
        statuses = np.array([_STATUS.kLower, _STATUS.kBasic], object)
        basis = highspy.HighsBasis()
        basis.col_status = statuses[np.isin(self.keys, start.columns).astype(int)].tolist()
        basis.row_status, basis.alien = statuses[start.rows.astype(int)].tolist(), True
        return basis


def _run(highs: Any, stage: str) -> None:
    """An exception must not pass through HiGHS, so one that cancels the work is raised after it."""
    raised: list[BaseException] = []

    def report(event: Any) -> None:
        try:
            progress.report(stage)
        except BaseException as error:
            raised.append(error)
            event.interrupt()

    for steps in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        steps.subscribe(report)
    # HiGHS refuses to run on a pool of another size, ours or that of the user's own script.
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    highspy.Highs.resetGlobalScheduler(True)
    if raised:
        raise raised[0]
