"""The tripod of examples/analysis.py, by hand and by a finite-element package."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

from finite_elements import finite_element_forces

SCRIPT = Path(__file__).resolve().parents[2] / "examples" / "analysis.py"


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tripod")
    runpy.run_path(str(SCRIPT))["main"](folder)
    return json.loads((folder / "tripod.json").read_text())


def test_the_forces_are_those_of_the_method_of_joints(exported):
    # Each leg carries 30 kN down a slope of 3 in 2, and two ties at 30° take its thrust.
    leg, tie = -30 * np.hypot(2, 3) / 3, 20 / (2 * np.cos(np.radians(30)))
    assert [member["force"] for member in exported["members"]] == pytest.approx(
        [leg] * 3 + [tie] * 3
    )
    assert (exported["stress_states"], exported["warnings"]) == (1, [])


def test_a_finite_element_package_finds_the_same_forces(exported):
    """It is given the load alone, and must find the reactions itself."""
    (load,) = (each for each in exported["loads"] if each["vector"][2] < 0)
    held = [(0, 0, 0), (1, 1, 1), (1, 0, 1), (0, 0, 1)]
    forces, reaction = finite_element_forces(exported | {"loads": [load]}, held)
    assert forces == pytest.approx([member["force"] for member in exported["members"]], rel=1e-6)
    assert reaction == pytest.approx(30)
