"""Run pytest with Blender as a module, and leave with pytest's status.

Python's own shutdown is skipped. In it, bpy 4.2 crashes if any class that had a property with an
`update` callback has been unregistered.
"""

import os
import sys

import pytest

status = pytest.main(sys.argv[1:])
sys.stdout.flush()
sys.stderr.flush()
os._exit(status)
