"""`python -m ipfcore` is the same as `ipfcore`."""

import sys

from ipfcore.cli import main

if __name__ == "__main__":
    sys.exit(main())
