"""The markets, as pure functions from a scenario to results. No Dash and no disk."""

import logging

# pandapower logs advice for its own users, such as to install numba.
logging.getLogger("pandapower").setLevel(logging.ERROR)
