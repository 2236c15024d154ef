"""Files of format 1, which every later version must still read, and must still agree with.

Never regenerate them: keys may be added to the format, but none may go or change its meaning.
"""

import json
import re
import shutil
from pathlib import Path

import pytest

from recip3d.cli import main
from statics import imbalance

FIXTURES = Path(__file__).parent / "format1"
RUNS = {
    "frame.json": "boxes.obj",
    "shaped.json": "boxes.obj --constraints constraints.json",
    "sized_form.json": "tripod.obj --primal form --total-load 90 --stress 160 --modulus 210",
}


def check_holds(now, then):
    if isinstance(then, dict):
        for key, value in then.items():
            check_holds(now[key], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            check_holds(*pair)
    else:
        assert now == pytest.approx(then, abs=1e-7)


def keys_of(value):
    if isinstance(value, dict):
        return set(value) | keys_of(list(value.values()))
    return set().union(*map(keys_of, value)) if isinstance(value, list) else set()


@pytest.mark.parametrize("name", RUNS)
def test_a_result_is_still_written_as_it_was(name, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FIXTURES, tmp_path / "copy"))
    then = json.loads(Path(name).read_text())
    assert main(["solve", *RUNS[name].split(), "-o", name]) == 0
    check_holds(json.loads(Path(name).read_text()), then)


@pytest.mark.parametrize("name", RUNS)
def test_a_fixture_is_in_equilibrium_and_its_keys_are_documented(name):
    result = json.loads((FIXTURES / name).read_text())
    members = ([each[key] for each in result["members"]] for key in ("nodes", "force"))
    loads = ([each[key] for each in result["loads"]] for key in ("node", "vector"))
    assert imbalance(result["nodes"], *members, *loads) < 1e-9
    page = (FIXTURES.parents[2] / "docs" / "file-formats.md").read_text("utf-8")
    assert keys_of(result) <= set(re.findall(r"`(\w+)`", page))
