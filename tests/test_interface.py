"""What later releases must keep. Add to these lists freely; never take from them."""

import argparse
import doctest
import inspect
import re
import subprocess
import sys
from dataclasses import fields

import bidlens
from bidlens.cli import parser
from engine.inputs.levers import LEVERS
from engine.rules import RULES
from scenarios.presets import PRESETS
from tests.markets import ROOT, bottleneck


def test_only_serving_imports_dash():
    script = "import sys, bidlens.cli; assert not {'dash', 'pandapower'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


def test_the_python_names():
    def arguments(function):
        """Without those that can only be given by name and need not be, which may be added."""
        given = inspect.signature(function).parameters.values()
        return " ".join(p.name for p in given if p.kind != p.KEYWORD_ONLY or p.default is p.empty)

    released = (
        "BidlensError Comparison InfeasibleError InputError Result Scenario change load save "
        "settle with_hours"
    )
    assert set(released.split()) <= set(bidlens.__all__) <= set(dir(bidlens))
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
        "scenario rule settings",
        "self tab",
        "self tab",
    ]
    assert inspect.signature(bidlens.settle).parameters["solver"].default == "ipopt"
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
        "--availability --dates --step --hours --feed --gaps --capacities --details --fuel-price "
        "--step-minutes"
    )
    promised = {
        "presets": "--json",
        "run": f"{source} --rule --set --solver --behaviour",
        "losses": f"{source} --order",
        "auction": f"{source} --allocation --outages",
        "risk": f"{source} --offers",
        "sweep": f"{source} --rule --set --vary --range --points --party -o --output",
        "export": f"{source} -o --output",
        "series": "--json --decimal --dates",
        "play": f"{source} --rule --rounds --seed",
        "worker": "",
    }
    assert flags(top) >= {"--host", "--port", "--version"}
    for name, known in promised.items():
        assert flags(commands[name]) >= set(known.split()), name


def test_a_rule_written_for_the_first_release_still_runs():
    module = {}
    exec((ROOT / "tests/fixtures/rule-1.0.txt").read_text("utf-8"), module)
    study = module["Study"](bottleneck())
    assert module["RULE"].settle(study, {"rate": 25}).consumer_payment == 2500


def test_the_names_of_rules_presets_and_inputs():
    rules = (
        "marginal pay_as_bid pay_as_bid_pro_rata pay_as_bid_adapted single_price zonal revenue_cap"
    )
    presets = (
        "pool-bilateral reserves reserves-congested reserves-five-services firm-status "
        "firm-status-doubled "
        "losses-a losses-b losses-c losses-d north-south pjm5 ieee24 ieee118 perfect-market rts96 "
        "north-south-day rts-year germany-2024 germany-2022 inc-dec"
    )
    inputs = (
        "demand generator_out offer technology_offers bilateral_share seller_share line_limit "
        "line_out reserve_need requests first_day days fuel_price carbon_price border policy "
        "battery lowest_offer contract_cover price_cap cfd_strike cfd_share option_strike "
        "option_premium subsidy_reference_price subsidy_exempt_share"
    )
    for promised, known in ((rules, RULES), (presets, PRESETS), (inputs, LEVERS)):
        assert set(promised.split()) <= set(known)


def test_the_routes(tmp_path):
    script = (
        "from app import server; client = server.test_client();"
        "paths = '/', '/s/abc', '/healthz', '/play', '/sign-in';"
        "print(*(client.get(path).status_code for path in paths))"
    )
    for password, statuses in (("", "200 200 200 200"), ("word", "302 302 200 302 200")):
        environment = {"BIDLENS_HOME": str(tmp_path), "BIDLENS_PASSWORD": password}
        environment |= {"BIDLENS_WORKERS": "1", "OPENBLAS_NUM_THREADS": "1"}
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
