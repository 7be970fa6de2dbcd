"""What later releases must keep. Add to these lists freely; never take from them."""

import argparse
import ast
import doctest
import inspect
import re
import subprocess
import sys
from dataclasses import fields

import pytest

import bidlens
from bidlens.cli import parser
from engine.inputs.levers import LEVERS
from engine.rules import RULES
from scenarios.presets import PRESETS
from tests.markets import ROOT

LAYERS = ["bidlens", "app", "components", "scenarios", "engine"]


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names = {alias.name.split(".")[0] for alias in node.names}
            assert not names & set(LAYERS), f"{path}: the wheel rewrites only `from` imports"
            yield from names
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")[0]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    barred = set(LAYERS[: LAYERS.index(layer)])
    barred |= {"dash", "flask", "plotly"} if layer in ("engine", "scenarios") else set()
    barred |= {"pathlib", "os", "sqlite3", "diskcache"} if layer == "engine" else set()
    paths = [ROOT / "app.py"] if layer == "app" else list((ROOT / layer).rglob("*.py"))
    assert paths
    assert {path: found for path in paths if (found := barred & set(imported_by(path)))} == {}


def test_only_serving_imports_dash():
    script = "import sys, bidlens.cli; assert not {'dash', 'pandapower'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


def test_the_python_names():
    def arguments(function):
        return " ".join(inspect.signature(function).parameters)

    assert " ".join(bidlens.__all__) == (
        "BidlensError Comparison InfeasibleError InputError Result Scenario change load save settle"
    )
    functions = (
        bidlens.load,
        bidlens.change,
        bidlens.save,
        bidlens.settle,
        bidlens.Comparison.tables,
        bidlens.Comparison.figures,
    )
    assert list(map(arguments, functions)) == [
        "source answers",
        "scenario inputs fields",
        "scenario path",
        "scenario rule solver settings",
        "self tab",
        "self tab",
    ]
    assert " ".join(field.name for field in fields(bidlens.Result)).startswith(
        "consumer_payment generator_revenue merchandising_surplus average_price integration_error "
        "bid_cost losses_mw ledger prices contracts generators lines reserves warnings"
    )


def test_the_commands_and_their_flags():
    def flags(command):
        return {flag for action in command._actions for flag in action.option_strings} - {
            "-h",
            "--help",
        }

    top = parser()
    commands = next(a for a in top._actions if isinstance(a, argparse._SubParsersAction)).choices
    source = (
        "--model --demand --change --decimal --price-unit --name-column --capacity-column "
        "--price-column --period --country --json --capacity-unit --keep --quantities --totals "
        "--availability"
    )
    promised = {
        "presets": "--json",
        "run": f"{source} --rule --set --solver",
        "losses": f"{source} --order",
        "auction": f"{source} --allocation --outages",
        "risk": f"{source} --offers",
        "sweep": f"{source} --rule --set --vary --range --points --party -o --output",
        "export": f"{source} -o --output",
        "worker": "",
    }
    assert flags(top) == {"--host", "--port", "--version"}
    assert {name: flags(command) for name, command in commands.items()} == {
        n: set(f.split()) for n, f in promised.items()
    }


def test_the_names_of_rules_presets_and_inputs():
    rules = (
        "marginal pay_as_bid pay_as_bid_pro_rata pay_as_bid_adapted single_price zonal revenue_cap"
    )
    presets = (
        "pool-bilateral reserves reserves-congested reserves-five-services firm-status "
        "firm-status-doubled "
        "losses-a losses-b losses-c losses-d north-south pjm5 ieee24 ieee118 perfect-market rts96"
    )
    inputs = (
        "demand generator_out offer technology_offers bilateral_share seller_share line_limit "
        "line_out reserve_need requests"
    )
    for promised, known in ((rules, RULES), (presets, PRESETS), (inputs, LEVERS)):
        assert set(promised.split()) <= set(known)


def test_the_routes(tmp_path):
    script = (
        "from app import server; client = server.test_client();"
        "print(*(client.get(p).status_code for p in ('/', '/s/abc', '/healthz', '/sign-in')))"
    )
    for password, statuses in (("", "200 200 200"), ("word", "302 302 200 200")):
        environment = {"BIDLENS_HOME": str(tmp_path), "BIDLENS_PASSWORD": password}
        printed = subprocess.check_output(
            [sys.executable, "-c", script], cwd=ROOT, env=environment, text=True
        )
        assert printed.startswith(statuses)


def test_the_python_examples():
    failed, tried = doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False)
    assert (failed, tried > 10) == (0, True)


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
