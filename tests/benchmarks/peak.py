"""Runs the `bidlens` command, and then prints its peak memory in MB to standard error."""

import resource
import sys

from bidlens.cli import main

if __name__ == "__main__":
    status = main()
    unit = 1e6 if sys.platform == "darwin" else 1e3
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit, file=sys.stderr)
    sys.exit(status)
