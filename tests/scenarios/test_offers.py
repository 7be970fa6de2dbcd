import random

import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import linprog

from engine.errors import InputError
from engine.study import Study
from scenarios.readers import read_files
from scenarios.readers.reading import Answers, QuestionError
from scenarios.sources import load_source
from scenarios.writers import workbook_bytes
from tests.markets import OMIE, SCIGRID, data_file, settle
from tests.scenarios.test_hostile_files import mangled
from tests.scenarios.test_tables import GENERATORS, SAVES, SHAPES

NEWER = """OMIE - Mercado de electricidad;Fecha Emisión :01/10/2025;;02/10/2025;;;;;

Periodo;Fecha;Pais;Unidad;Tipo Oferta;Potencia Compra/Venta;Precio Compra/Venta;Ofertada (O)/Casada (C);Tipología de Oferta;
H1Q1;02/10/2025;MI;AAA;V;1.000,5;-2,00;O;S;
H1Q1;02/10/2025;MI;AAA;V;20,0;80,50;C;S;
H1Q1;02/10/2025;MI;AAA;V;1.000,5;-2,00;C;S;
H1Q1;02/10/2025;MI;BBB;C;1.020,5;1.500,00;C;S;
H1Q2;02/10/2025;MI;AAA;V;7,0;3,00;C;S;
;;;;;;;;;
"""  # noqa: E501


def read(content, name="offers.csv", **answers):
    return read_files([(name, content)], Answers(**answers))


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_the_omie_hour_gives_the_published_price(encoding):
    content = data_file(OMIE).read_bytes().decode("latin-1").encode(encoding)
    reading = read(content, price_unit="cent/kWh")
    market = reading.scenario
    assert (market.demand_mw, Study(market).dispatch.buses["price"][0]) == (25_312.1, 53.69)
    paid = [
        settle(market, rule).consumer_payment
        for rule in ("marginal", "pay_as_bid", "pay_as_bid_adapted")
    ]
    assert paid == approx([1_359_006.65, 409_025.45, 1_359_006.65], abs=0.005)
    assert "Prices were taken to be in cent/kWh." in reading.notes


def test_the_older_omie_layout_asks_for_its_unit():
    with pytest.raises(QuestionError, match="cent/kWh or EUR/MWh"):
        load_source(str(data_file(OMIE)))


def test_the_newer_omie_layout_asks_only_for_its_period():
    with pytest.raises(QuestionError, match="more than one period: H1Q1 and H1Q2"):
        read(NEWER.encode("latin-1"))
    for text in (NEWER, NEWER.upper(), NEWER.replace(";", "\t")):
        market = read(text.encode("latin-1"), period="h1q1").scenario
        assert [(block.mw, block.price) for block in market.blocks] == [(1000.5, -2), (20, 80.5)]
        assert market.demand_mw == 1020.5


@pytest.mark.parametrize("demand_mw", [10_000, 95_000, 130_000, 170_000])
def test_the_german_stack_agrees_with_a_linear_programme(demand_mw):
    rows = pd.read_csv(data_file(SCIGRID))
    bounds = [(0, mw) for mw in rows["p_nom"]]
    best = linprog(rows["marginal_cost"], A_eq=[[1] * len(rows)], b_eq=[demand_mw], bounds=bounds)
    market = load_source(str(data_file(SCIGRID)), Answers(demand_mw=demand_mw)).scenario
    dispatch = Study(market).dispatch
    assert (len(market.generators), market.generators[0].technology) == (1423, "Gas")
    assert (dispatch.bid_cost, dispatch.buses["price"][0]) == approx(
        (best.fun, best.eqlin.marginals[0])
    )


def test_a_stack_saved_in_other_ways_gives_the_same_scenario():
    contents = [save(GENERATORS) for save in SAVES.values()]
    contents += [workbook_bytes({"Sheet1": shape(GENERATORS)}) for shape in SHAPES.values()]
    (market,) = {read(content, demand_mw=5).scenario for content in contents}
    assert [(unit.capacity_mw, unit.price) for unit in market.generators] == [
        (1200.5, 0),
        (900, 41.25),
    ]


def test_unclear_headings_and_the_demand_are_asked_for():
    content = b"Our offers\nCentral;Potencia;Oferta\nA;10;5\nB;20;7\nA;5;4\n"
    with pytest.raises(QuestionError, match="holds the capacity and the price") as unclear:
        read(content)
    assert list(unclear.value.questions[0].choices) == ["Central", "Potencia", "Oferta"]
    columns = {"name_column": "central", "capacity_column": "Potencia", "price_column": "Oferta"}
    with pytest.raises(QuestionError, match="does not state the demand"):
        read(content, **columns)
    market = read(content, demand_mw=12, price_unit="cent/kWh", **columns).scenario
    assert [(block.generator, block.price) for block in market.blocks] == [("A", 40), ("A", 50)]


def test_an_empty_stack_is_named():
    with pytest.raises(InputError, match="offer stack is empty"):
        read(b"Name,MW,Price\n", demand_mw=5)


@pytest.mark.parametrize(
    "text", [NEWER, "Name,MW,Price\nA,10,5\nB,20.5,7\nA,5,4\n"], ids=["omie", "stack"]
)
def test_mangled_offer_files_are_read_or_refused(text):
    rng, ends = random.Random(5), set()
    for _ in range(1500):
        try:
            ends.add(
                type(
                    read(mangled(text, rng).encode(), demand_mw=5, period="H1Q1").scenario
                ).__name__
            )
        except InputError:
            ends.add("refusal")
    assert ends == {"Scenario", "refusal"}


@pytest.mark.parametrize(("mw", "names"), [(300, ["A", "B"]), (50, ["A", "B", "Total"])])
def test_a_row_of_totals_is_no_offer(mw, names):
    reading = read(f"Name,MW,Price\nA,100,10\nB,200,20\nTotal,{mw},30\n".encode(), demand_mw=90)
    assert [unit.name for unit in reading.scenario.generators] == names
    assert ("sums the others" in " ".join(reading.notes)) == (mw == 300)
