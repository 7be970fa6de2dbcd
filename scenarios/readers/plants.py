"""Generators that name a fuel and an efficiency, in a file with no table of fuels."""

import re
from collections.abc import Sequence
from dataclasses import replace

from engine.errors import InputError
from engine.wording import listed
from scenarios.readers.cells import is_blank, plain
from scenarios.readers.grid_generators import Row
from scenarios.readers.reading import FUEL, Answers, Question, QuestionError
from scenarios.readers.table import Table
from scenarios.readers.vocabulary import words_of

# Tonnes of CO₂ per MWh of fuel: the IPCC's defaults of 2006 for stationary combustion. The first
# pattern that a fuel's name holds counts, and 0 stands for those that it does not count.
_CO2 = {
    r"bio|wood|holz|uran|nucle|kern|hydrogen|wasserstoff": 0.0,
    r"lignit|braunkohle|brown ?coal|bruinkool": 0.364,
    r"coal|kohle|charbon|\bcarbone?\b|hulla|steenkool": 0.341,
    r"oil\b|\b(heiz|erd|mineral|schwer)?ol\b|mineralol|diesel|petrol|fioul|gasoleo": 0.279,
    r"gas|gaz|lng": 0.202,
}
_FREE = re.compile(
    r"wind|\bsol\b|solar|solaire|\bsun|sonne|\bpv\b|photovolt|hydro(?!gen|carb)|water"
    r"|wasser(?!stoff)|run of river|geotherm|\bnone\b"
)


def with_fuel_as_technology(table: Table) -> Table:
    """Where each row has its price, a fuel only says what kind of plant it is."""
    fields, others = dict(table.header.fields), list(table.header.others)
    if fuel := fields.pop("fuel", None):
        other = fields.get("technology")
        if other and plain(other.text) in ("technology", "carrier"):
            others.append(fuel)
        else:
            fields["technology"], others = fuel, others + ([other] if other else [])
    others += [fields.pop("efficiency")] if "efficiency" in fields else []
    return replace(table, header=replace(table.header, fields=fields, others=others))


def as_plant_list(table: Table) -> Table:
    """The table with its efficiencies as shares, if its heading or its cells say per cent."""
    fields, heading = dict(table.header.fields), table.header.fields["efficiency"]
    cells = [cell for cell in table.column(heading) if not is_blank(cell)]
    # Under "%", 0.55 is how a workbook stores 55%.
    is_stored = all(isinstance(cell, int | float) and cell <= 1 for cell in cells)
    if ("%" in heading.text and not is_stored) or all("%" in str(cell) for cell in cells):
        fields["efficiency"] = replace(heading, factor=0.01)
    fields.setdefault("fuel", fields.get("technology", heading))
    at = heading.position
    rows = [
        (n, [*row[:at], row[at].rstrip("% "), *row[at + 1 :]])
        if isinstance(heading.cell((n, row)), str)
        else (n, row)
        for n, row in table.rows
    ]
    return replace(table, rows=rows, header=replace(table.header, fields=fields))


def _co2(fuel: str) -> float | None:
    name = " ".join(words_of(fuel))
    return next((tonnes for pattern, tonnes in _CO2.items() if re.search(pattern, name)), None)


def _is_free(fuel: str) -> bool:
    return _co2(fuel) is None and bool(_FREE.search(" ".join(words_of(fuel))))


def fuels_of(plants: Sequence[Row], answers: Answers, notes: list[str]) -> list[Row]:
    """The table of fuels. Plants that burn nothing lose their fuel, and offer at 0."""
    free = []
    for plant in plants:
        fuel = plant.get("fuel", "")
        plant.setdefault("technology", fuel)
        if _is_free(fuel):
            free.append(plant.pop("fuel"))
            plant.pop("efficiency", None)
            plant["price"] = 0.0
    names = list(dict.fromkeys(plant["fuel"] for plant in plants if "fuel" in plant))
    prices = {plain(name): price for name, price in answers.fuel_prices.items()}
    if unknown := [name for name in answers.fuel_prices if plain(name) not in map(plain, names)]:
        raise InputError(f"No plant burns “{unknown[0]}”. The fuels are {listed(names, 20)}.")
    if missing := [name for name in names if plain(name) not in prices]:
        raise QuestionError(
            f"This list of plants has no prices, so it needs those of {listed(missing, 12)}, per "
            "MWh of fuel.",
            [
                Question(FUEL + n, f"Price of {n}", f"--fuel-price '{n}=PRICE'")
                for n in missing[:40]
            ],
        )
    if free:
        notes.append(f"Offered at 0, with all their capacity: {listed([*dict.fromkeys(free)])}.")
    if factors := [f"{name} {_co2(name):g}" for name in names if _co2(name) is not None]:
        notes.append(
            "Emissions are not read from the list. The IPCC's usual tonnes of CO₂ per MWh of fuel "
            f"are taken: {listed(factors, 12)}. The carbon price is 0."
        )
    if others := [name for name in names if _co2(name) is None]:
        notes.append(
            f"No emissions are known for {listed(others, 12)}, so a carbon price adds nothing "
            "until the table of fuels states them."
        )
    return [{"name": n, "price": prices[plain(n)], "co2_t_per_mwh": _co2(n) or 0} for n in names]
