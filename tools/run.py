"""Run, test and package Recip3D. It needs Python 3.11 and pip, and installs the rest."""

import sys

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Run this with Python 3.11 or later.")
    from runner.commands import main

    sys.exit(main())
