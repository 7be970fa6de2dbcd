"""Who pays and who earns."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from components import theme
from components.blocks import Chart, Figure, Numbers, Panel
from components.charts import drawing
from components.results.columns import Outcome, unit_of
from components.results.positions import gains_over, negligible, net_positions
from engine.ledger import SERVICES
from engine.wording import listed

_MOST_BY_NAME = 24
_OTHERS = {"storage": "storage", "neighbour": "abroad"}


def rows_that_fit(outcomes: Sequence[Outcome]) -> int:
    return 10 if len(outcomes) <= 2 else 7


def party_links(outcomes: Sequence[Outcome], role: str, names: Sequence[str]) -> list[list[str]]:
    """For each party: itself, its bus and its contracts."""
    links: dict[str, dict[str, None]] = {name: {} for name in names}
    for outcome in outcomes:
        columns = (outcome.accounts[name].tolist() for name in ("role", "party", "bus"))
        for own_role, name, bus in zip(*columns, strict=True):
            if own_role == role and name in links:
                kind = "contract" if role == "wheeling" else role
                links[name] |= {f"{kind}:{name}": None, f"bus:{bus}": None}
        for deal in outcome.scenario.contracts:
            links.get(deal.seller if role == "generator" else deal.buyer, {})[
                f"contract:{deal.name}"
            ] = None
    return [list(links[name]) for name in names]


def _routes(outcome: Outcome) -> dict[tuple[str, str], float]:
    """Money by route. Sellers pay their transfer charges out of what contracts bring them."""
    settlement = outcome.settlement
    direct = settlement.paid_to_generators("contract", "transfer_charge", "firm_status")
    return {
        ("Consumers", "Generators"): direct,
        ("Consumers", "Operator"): settlement.consumer_payment - direct,
        ("Operator", "Generators"): settlement.generator_revenue - direct,
        ("Operator", "Surplus"): settlement.merchandising_surplus,
    } | ({("Operator", "Others"): others} if (others := settlement.others_revenue) else {})


def _sankey(outcome: Outcome, largest: float) -> Figure:
    settlement, routes = outcome.settlement, _routes(outcome)
    surplus = settlement.merchandising_surplus
    labels = {
        "Consumers": f"<b>Consumers</b><br>{theme.money(settlement.consumer_payment)}",
        "Operator": "Operator",
        "Generators": f"<b>Generators</b><br>{theme.money(settlement.generator_revenue)}",
        "Surplus": f"<b>{'Surplus' if surplus >= 0 else 'Deficit'}</b> {theme.money(abs(surplus))}",
    }
    roles = set(settlement.ledger["role"])
    others = ", ".join(word for role, word in _OTHERS.items() if role in roles).capitalize()
    labels["Others"] = f"<b>{others}</b><br>{theme.money(settlement.others_revenue)}"
    names, kept = list(labels), "#e3b448"
    flows = [
        (*(route if amount > 0 else route[::-1]), abs(amount))
        for route, amount in routes.items()
        if abs(amount) >= max(0.005, 1e-6 * largest)
    ] or [("Consumers", "Generators", 1e-9)]
    size = max(abs(settlement.consumer_payment), abs(settlement.generator_revenue))
    trace = {
        "type": "sankey",
        "arrangement": "fixed",
        "domain": {"y": [1 - max(size / largest, 0.7), 1]},
        "valueformat": ",.0f",
        "valuesuffix": f" {drawing.safe(outcome.money_unit)}",
        "textfont": {"color": theme.INK, "shadow": theme.HALO, "size": 12},
        "node": {
            "label": list(labels.values()),
            "color": [outcome.colour, theme.MUTED, outcome.colour, kept, theme.MUTED],
            "line": {"width": 0},
            "pad": 32,
            "thickness": 10,
            "hoverinfo": "skip",
        },
        "link": {
            "source": [names.index(flow[0]) for flow in flows],
            "target": [names.index(flow[1]) for flow in flows],
            "value": [flow[2] for flow in flows],
            "color": [
                theme.translucent(kept, 0.6)
                if "Surplus" in flow
                else theme.translucent(outcome.colour, 0.3 if "Operator" in flow else 0.14)
                for flow in flows
            ],
            "customdata": [f"{flow[0]} to {flow[1].lower()}" for flow in flows],
            "hovertemplate": "%{customdata}: %{value}<extra></extra>",
        },
    }
    return drawing.figure([trace], height=210, margin={"l": 2, "r": 2, "t": 18, "b": 18})


def money_flow(outcomes: Sequence[Outcome]) -> Chart:
    largest = max(
        max(abs(o.settlement.consumer_payment), abs(o.settlement.generator_revenue))
        for o in outcomes
    )
    table = partial(
        drawing.by_column,
        outcomes,
        lambda outcome: pd.DataFrame(
            [(*route, amount) for route, amount in _routes(outcome).items()],
            columns=["From", "To", f"Amount ({unit_of(outcomes)})"],
        ),
    )
    return Chart(
        "money-flow",
        f"Where consumers' money goes ({unit_of(outcomes)})",
        "Contract money goes straight to generators. The rest passes through the operator, who "
        "collects the merchandising surplus.",
        [drawing.panel(outcome, _sankey(outcome, largest or 1.0)) for outcome in outcomes],
        table,
        wide=True,
    )


def by_service(outcomes: Sequence[Outcome], role: str, value: str) -> list[pd.DataFrame]:
    """For each outcome, one column of its ledger as a table of parties by services."""
    tables = []
    for outcome in outcomes:
        rows = outcome.settlement.ledger
        own = rows["role"].to_numpy() == role
        party, names = pd.factorize(rows["party"].to_numpy()[own])
        service, services = pd.factorize(rows["service"].to_numpy()[own])
        cells = np.zeros((len(names), len(services)))
        cells[party, service] = rows[value].to_numpy()[own]
        tables.append(pd.DataFrame(cells, index=names, columns=services))
    return tables


def is_by_technology(outcomes: Sequence[Outcome]) -> bool:
    """With very many generators, the largest few say less than a sum for each technology."""
    kinds = {unit.name: unit.technology for o in outcomes for unit in o.scenario.generators}
    return len(kinds) > _MOST_BY_NAME and len(set(kinds.values())) > 1


def _by_technology(outcomes: Sequence[Outcome], role: str, table: pd.DataFrame) -> pd.DataFrame:
    if role != "generator" or len(table) <= _MOST_BY_NAME or not is_by_technology(outcomes):
        return table
    kinds = {unit.name: unit.technology for o in outcomes for unit in o.scenario.generators}
    return table.groupby([kinds[name] or "No technology given" for name in table.index]).sum()


def party_stacks(
    outcomes: Sequence[Outcome],
    role: str,
    tables: Sequence[pd.DataFrame],
    parts: dict[str, str],
    unit: str,
    show: drawing.Format,
) -> tuple[list[Panel], Numbers]:
    """Stacked bars for the largest parties with the rest grouped, and the full table."""
    grouped = [_by_technology(outcomes, role, table) for table in tables]
    size = pd.concat([table.abs().sum(axis=1) for table in grouped], axis=1).max(axis=1)
    keep = drawing.largest(size, rows_that_fit(outcomes))
    rest = f"{len(size) - len(keep):,} others"
    shown = [drawing.with_rest(table.reindex(size.index), keep, rest) for table in grouped]
    links = party_links(outcomes, role, list(shown[0].index))

    def numbers() -> pd.DataFrame:
        whole = {
            outcome.index: table.assign(Total=table.sum(axis=1))
            .rename(columns=lambda part: f"{parts.get(part, part)} ({unit})")
            .rename_axis(role.capitalize())
            .reset_index()
            for outcome, table in zip(outcomes, tables, strict=True)
        }
        table = drawing.by_column(outcomes, lambda outcome: whole[outcome.index]).fillna(0.0)
        table[f"Total ({unit})"] = table.pop(f"Total ({unit})")
        return table

    return [Panel(drawing.stacked_bars(outcomes, shown, parts, links, unit, show))], numbers


def revenue_by_generator(outcomes: Sequence[Outcome]) -> Chart:
    tables = by_service(outcomes, "generator", "amount")
    return Chart(
        "revenue",
        "What each generator receives",
        "Each bar is one column, split by service. Parts left of zero are paid "
        "out; the label is the net.",
        *party_stacks(
            outcomes,
            "generator",
            tables,
            SERVICES,
            unit_of(outcomes),
            drawing.money_format(outcomes),
        ),
    )


def payment_by_load(outcomes: Sequence[Outcome]) -> Chart:
    tables = [0.0 - table for table in by_service(outcomes, "load", "amount")]
    return Chart(
        "payment",
        "What each load pays",
        "Each bar is one column, split by service. Parts left of zero are "
        "received; the label is the net.",
        *party_stacks(
            outcomes, "load", tables, SERVICES, unit_of(outcomes), drawing.money_format(outcomes)
        ),
    )


def party_bars(
    outcomes: Sequence[Outcome], role: str, table: pd.DataFrame, unit: str, show: drawing.Format
) -> tuple[list[Panel], Numbers]:
    """Grouped bars for the largest parties with the rest summed, and the full table."""
    grouped = _by_technology(outcomes, role, table)
    keep = drawing.largest(grouped.abs().max(axis=1), rows_that_fit(outcomes))
    shown = drawing.with_rest(grouped, keep, f"{len(grouped) - len(keep):,} others")
    links = party_links(outcomes, role, list(shown.index))
    headings = [f"{outcome.label} ({unit})" for outcome in outcomes]
    panels = [Panel(drawing.grouped_bars(outcomes, shown, links, unit, show))]
    return (
        panels,
        lambda: table.set_axis(headings, axis=1).rename_axis(role.capitalize()).reset_index(),
    )


def profits(outcomes: Sequence[Outcome]) -> Chart:
    return Chart(
        "profits",
        "Each generator's profit",
        "Contracts and support included. Left of zero, it receives less than its output costs.",
        *party_bars(
            outcomes,
            "generator",
            net_positions(outcomes, "generator"),
            unit_of(outcomes),
            drawing.money_format(outcomes),
        ),
    )


def redispatch(outcomes: Sequence[Outcome]) -> Chart:
    moves = {o.index: o.settlement.redispatch.set_index("generator") for o in outcomes}
    costs = [
        f"{theme.money(o.settlement.paid_by_consumers('redispatch'))} in {o.letter}"
        for o in outcomes
    ]
    raised = [f"{theme.whole(o.settlement.redispatch_mwh)} MWh in {o.letter}" for o in outcomes]
    shifts = pd.concat([table["redispatch_mw"] for table in moves.values()], axis=1)
    headings = [
        "Generator",
        "Scheduled (MW)",
        "For losses (MW)",
        "Redispatched (MW)",
        f"Paid for redispatch ({unit_of(outcomes)})",
    ]
    return Chart(
        "redispatch",
        "Redispatch: who is raised and who is lowered",
        f"Raised units are paid, and lowered ones pay back. That costs consumers {listed(costs)}, "
        f"in {unit_of(outcomes)}, for raising {listed(raised)}."
        + " The MW are means over the period."
        * any(o.is_period for o in outcomes),
        party_bars(outcomes, "generator", shifts, "MW", lambda mw: theme.power(mw, signed=True))[0],
        drawing.by_column(
            outcomes, lambda o: moves[o.index].iloc[:, :4].reset_index().set_axis(headings, axis=1)
        ),
    )


def against(outcomes: Sequence[Outcome]) -> str:
    return f"in {outcomes[1].letter}, " * (len(outcomes) == 2) + f"against {outcomes[0].letter}"


def gains(outcomes: Sequence[Outcome], role: str) -> Chart:
    positions = net_positions(outcomes, role)
    change = positions.iloc[:, 1:].sub(positions.iloc[:, 0], axis=0)
    meaning = (
        "more profit"
        if role == "generator"
        else "a smaller bill, before the operator returns any surplus"
    )
    return Chart(
        f"{role}-gains",
        f"Which {role}s gain and lose {against(outcomes)}",
        f"Right of zero is a gain: {meaning}. Left is a loss.",
        *party_bars(
            outcomes[1:],
            role,
            change,
            unit_of(outcomes),
            drawing.money_format(outcomes, signed=True),
        ),
    )


_SIDES = {
    "generator": "Generators",
    "load": "Loads",
    "storage": "Storage",
    "neighbour": "Neighbours",
    "wheeling": "Wheeling",
    "operator": "Operator",
    "state": "State",
}


def gains_in_all(outcomes: Sequence[Outcome]) -> Chart:
    base, others, unit = outcomes[0], outcomes[1:], unit_of(outcomes)
    gains, size = [gains_over(base, o) for o in others], base.settlement.consumer_payment
    roles = {role for own in gains for role, _ in own}
    sums = {
        title: [sum(gain for (kind, _), gain in own.items() if kind == role) for own in gains]
        for role, title in _SIDES.items()
        if role in roles
    } | {"All together": [sum(own.values()) for own in gains]}
    table = pd.DataFrame(list(sums.values()), list(sums))
    clear = {who: [0.0 if negligible(g, size) else g for g in row] for who, row in sums.items()}
    kept = [
        who for who in clear if any(clear[who]) or who in ("Generators", "Loads", "All together")
    ]
    shown = pd.DataFrame([clear[who] for who in kept], kept)
    bars = drawing.grouped_bars(
        others, shown, [[] for _ in shown.index], unit, drawing.money_format(outcomes, signed=True)
    )
    for trace in bars["data"]:
        trace["meta"].pop("key", None)  # each bar names its column
    return Chart(
        "gains",
        f"Who gains and loses {against(outcomes)}",
        "For generators this is profit. Tariffs return the operator's part.",
        [Panel(bars)],
        table.set_axis([f"{o.label} ({unit})" for o in others], axis=1)
        .rename_axis("Who")
        .reset_index(),
    )
