"""`python -m bidlens` is the `bidlens` command."""

import sys

from bidlens.cli import main

if __name__ == "__main__":
    sys.exit(main())
