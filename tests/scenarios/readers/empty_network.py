"""pandapower takes ten times longer to make an empty network than to copy one."""

import copy
from functools import cache

import pandapower as pp

_original = cache(pp.create_empty_network)


def empty_network():
    return copy.deepcopy(_original())
