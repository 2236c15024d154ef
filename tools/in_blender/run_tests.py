"""Run the add-on's tests in this Blender, and write down pytest's exit status."""

import importlib
import os
import sys
from pathlib import Path

sys.path.append(os.environ["RECIP3D_PYTEST"])
pytest = importlib.import_module("pytest")

status = pytest.main(["-o", "testpaths=tests/addon", "-p", "no:cacheprovider", *sys.argv[1:]])
Path(os.environ["RECIP3D_VERDICT"]).write_text(str(int(status)))
