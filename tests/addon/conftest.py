"""Every test starts in an empty file with the add-on on: from the zip, or from the checkout."""

import sys

import bpy
import pytest

from scenes import addon, is_installed


@pytest.fixture(scope="session", autouse=True)
def _registered():
    if not is_installed():
        addon().register()
    yield
    if not is_installed():
        addon().unregister()


@pytest.fixture(autouse=True)
def _empty_file(_registered, capfd, monkeypatch):
    bpy.ops.wm.read_homefile(use_empty=True)
    # Blender prints an error in a handler or a callback, and carries on.
    swallowed = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: swallowed.append(error))
    yield
    printed = capfd.readouterr()
    if swallowed:
        raise swallowed[0][1]
    assert "Traceback" not in printed.out + printed.err, printed.out + printed.err
