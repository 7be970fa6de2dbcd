"""What holds for any mix of policies, on seeded markets."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import bidlens
from components.jobs.tasks import compute
from components.results.positions import gains_over
from components.tabs import solve_columns
from engine.rules import RULES
from scenarios.comparison import Column
from tests.engine.policies.test_cases import DESIGNS
from tests.markets import ROOT, period_document, round_document, settle


def with_fuels(seed):
    document = period_document(seed, 4, storage=seed % 4 == 2) if seed % 3 else round_document(seed)
    for unit in document["generators"]:
        if unit["name"].startswith("Peak") or unit["name"] == "G1":
            unit |= {"fuel": "Gas", "efficiency": 0.3 if unit["name"] == "G1" else 0.6}
    fuel = {"name": "Gas", "price": 6, "co2_t_per_mwh": 0.2, "profile": "Demand" * bool(seed % 3)}
    return bidlens.load(document | {"fuels": [fuel], "carbon_price": 10})


def with_policies(market, seed, size=1.0):
    rng = np.random.default_rng(seed)
    contract = {"technology": "Wind", "strike": 25, "design": DESIGNS[seed % 5]}
    return bidlens.change(
        market,
        difference_contracts=[contract | {"share": size * rng.choice([0.5, 1])}],
        fuel_subsidies=[{"fuel": "Gas", "reference_price": 3 if size else 100}],
        reliability_options=[{"generator": "Peak0", "strike": 40, "premium": 1, "share": size}],
    )


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 7, 8])
def test_the_books_balance_and_gains_add_up_to_what_is_saved(seed):
    plain = with_fuels(seed)
    market = with_policies(plain, seed)
    for rule in RULES:
        columns = {0: Column(plain, rule), 1: Column(market, rule)}
        before, after = solve_columns(columns, ["overview"], {}, compute).settled
        paid = after.settlement
        assert paid.ledger["amount"].sum() == approx(0, abs=1e-4)
        assert paid.steps["consumer_payment"].sum() == approx(paid.consumer_payment, abs=1e-3)
        if paid.is_as_bid or (rule == "single_price" and not market.dc_links):
            assert paid.merchandising_surplus == approx(0, abs=0.5 + (paid.integration_error or 0))
        served = [-o.accounts.query("role == 'load'")["bid_cost"].sum() for o in (before, after)]
        saved = before.dispatch.production_cost - after.dispatch.production_cost
        assert sum(gains_over(before, after).values()) == approx(
            saved + served[1] - served[0], abs=1e-2
        )


@pytest.mark.parametrize("seed", range(6))
def test_a_policy_of_zero_changes_nothing(seed):
    plain = with_fuels(seed)
    for rule in ("marginal", "pay_as_bid_pro_rata", "zonal", "revenue_cap"):
        ledgers = [settle(m, rule).ledger for m in (plain, with_policies(plain, seed, 0.0))]
        assert ledgers[1]["amount"].tolist() == approx(ledgers[0]["amount"].tolist())


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("design", ["capability", "financial"])
def test_payments_on_availability_leave_the_dispatch_alone(seed, design):
    plain, deal = with_fuels(seed), {"technology": "Wind", "strike": 25, "design": design}
    before, after = map(bidlens.settle, (plain, bidlens.change(plain, difference_contracts=[deal])))
    assert after.generators.equals(before.generators)
    assert after.consumer_payment != before.consumer_payment


@pytest.mark.parametrize("seed", [0, 3, 4, 8, 12, 16])
def test_a_higher_carbon_price_never_raises_emissions_in_one_zone(seed):
    markets = [bidlens.change(with_fuels(seed), carbon_price=price) for price in range(0, 400, 50)]
    tonnes = [bidlens.settle(market).co2_t for market in markets]
    assert (np.diff(tonnes) < 1e-6).all()
    assert tonnes[0] > 0


def test_the_docs_example_of_a_new_policy_runs(tmp_path):
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    code = re.search(r"## Adding a policy.*?```python\n(.*?)```", page, re.S)[1]
    shutil.copytree(ROOT / "engine", tmp_path / "engine")
    (tmp_path / "engine/policies/premium.py").write_text(code, "utf-8")
    registry = tmp_path / "engine/policies/__init__.py"
    registry.write_text(registry.read_text().replace("_MODULES = (", '_MODULES = ("premium",'))
    script = (
        "from engine.examples import two_units; from engine.inputs.levers import adjusted;"
        "from engine.rules import RULES; from engine.study import Study;"
        "market = two_units(premiums=[{'generator': 'Wind', 'rate': 1}]);"
        "study = Study(adjusted(market, {'premium_rate': 15}));"
        "paid = [RULES[rule].settle(study) for rule in ('marginal', 'pay_as_bid')];"
        "print([round(settlement.consumer_payment) for settlement in paid])"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.strip() == "[7500, 3000]"
