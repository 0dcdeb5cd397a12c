"""`python -m matbench`."""

import sys

from matbench._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
