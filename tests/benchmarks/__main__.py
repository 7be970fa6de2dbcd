"""`make bench`, or `make bench ONLY="settlement page"`."""

import sys
from importlib import import_module

from tests.benchmarks.measuring import missed

for name in sys.argv[1:] or (
    "settlement",
    "periods",
    "behaviour",
    "real_systems",
    "sweep",
    "auction",
    "risk",
    "readers",
    "page",
    "room",
    "game",
):
    print(f"\n{name}", flush=True)
    import_module(f"tests.benchmarks.{name}").main()
sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
