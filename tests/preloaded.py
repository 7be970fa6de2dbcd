"""What the process holds that servers and workers are forked from."""

import gc

gc.disable()

import app  # noqa: E402, F401
from components.jobs.tasks import settle_in  # noqa: E402
from engine.pandapower import twin  # noqa: E402

twin._empty_network()
settle_in()
gc.enable()
