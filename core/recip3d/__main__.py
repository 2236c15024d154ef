"""`python -m recip3d`."""

import sys

from recip3d.cli import main

sys.exit(main())
