"""The worked examples in the engine's docstrings."""

import doctest
from importlib import import_module

import pytest

from engine.rules import RULES
from tests.markets import ROOT

MODULES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in (ROOT / "engine").rglob("*.py")
    if ">>> " in path.read_text("utf-8")
)


@pytest.mark.parametrize("name", MODULES)
def test_the_example_holds(name):
    failed, tried = doctest.testmod(import_module(name))
    assert (failed, tried > 0) == (0, True)


def test_every_rule_has_an_example():
    assert {f"engine.rules.{name}" for name in RULES} <= set(MODULES)
