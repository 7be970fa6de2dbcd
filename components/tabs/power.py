"""Market power: who could raise the price, and who does."""

from components import theme
from components.blocks import Block, Note
from components.charts.earnings import earnings
from components.charts.power import company_bars, power_of, rsi_over_time
from components.results.columns import Outcome, SolvedColumns, distinct
from components.tabs.guide import in_words
from components.tabs.tab import Tab, invitation
from engine.rules import RULES
from engine.wording import listed
from scenarios.comparison import Column


def _has_companies(column: Column) -> bool:
    return any(unit.company for unit in column.scenario.generators)


def _owned(solved: SolvedColumns) -> list[Outcome]:
    return [outcome for outcome in solved.settled if outcome.power]


def _finding(solved: SolvedColumns) -> str:
    if not (outcomes := _owned(solved)):
        return ""
    for outcome in (outcome for outcome in outcomes if power_of(outcome).exercised):
        companies = power_of(outcome).companies
        if not companies["setting_hours"].any():
            return f"In {outcome.letter}, no company gains by raising the price."
        setter = companies["name"][companies["setting_hours"].idxmax()]
        return (
            f"In {outcome.letter}, {setter} raises the price{' most often' * outcome.is_period}. "
            f"The mark-up of {in_words('mark_up', outcome)} adds "
            f"{in_words('extra_payment', outcome)} to the net bill, and "
            f"{in_words('waste', outcome)} to the cost of production."
        )
    first, companies = outcomes[0], power_of(outcomes[0]).companies
    pivotal = companies[companies["pivotal_hours"] > 0].sort_values(
        "pivotal_hours", ascending=False
    )
    if pivotal.empty:
        return (
            f"In {first.letter}, demand can be met without any one company: the lowest residual "
            f"supply index is {theme.price(companies['lowest_rsi'].min())}. A company may still "
            "gain by raising its offers."
        )
    names = [
        row.name + f" for {theme.whole(row.pivotal_hours)} h" * first.is_period
        for row in pivotal.itertuples()
    ]
    return f"In {first.letter}, demand cannot be met without {listed(names, 3)}."


def _blocks(solved: SolvedColumns) -> list[Block]:
    if not any(_has_companies(outcome.column) for outcome in solved.columns):
        words = "Name a company for some generators, and this tab shows who could raise the price."
        return invitation(
            solved, "No companies", words, "Name companies", "generators", "germany-2024"
        )
    if not (outcomes := _owned(solved)):
        return []
    markets, blocks = distinct(outcomes), list[Block]()
    fleets = distinct(outcomes, by_dispatch=False)
    if raising := [outcome for outcome in outcomes if power_of(outcome).exercised]:
        how = "The hours in which it offers above its cost, and so sets the price."
        blocks.append(
            company_bars(raising, "setters", "Who raises the price", how, "setting_hours", "h")
        )
    elif RULES[solved.columns[0].column.rule].covers("strategic"):
        add = "Let companies use their power", {"type": "add", "value": "behaviour strategic"}
        blocks.append(
            Note("", ["Here every company offers its costs."], buttons=[add], page_only=True)
        )
    how = "Of all that is produced at home. A small share is no proof against market power."
    blocks.append(company_bars(markets, "shares", "Market shares", how, "output_share", "%"))
    if periods := [outcome for outcome in fleets if outcome.is_period]:
        blocks.append(rsi_over_time(periods))
    if any(power_of(outcome).companies["pivotal_hours"].any() for outcome in periods):
        how = "The hours in which demand cannot be met without it. The network at home is ignored."
        blocks.append(company_bars(periods, "pivotal", "Who is pivotal", how, "pivotal_hours", "h"))
    how = "Everyone else's available capacity over demand, at its lowest. Below 1 it is pivotal."
    title = "Residual supply index"
    blocks.append(company_bars(fleets, "lowest-rsi", title, how, "lowest_rsi", "Index"))
    return [*blocks, *earnings(outcomes, "company", solved.currency)]


TAB = Tab(
    "power",
    "Market power",
    _blocks,
    is_for=_has_companies,
    about="Market shares, who is pivotal, and what it costs if companies raise the price.",
    finding=_finding,
    figures=("average_price", "mark_up", "raised_hours", "extra_payment", "waste"),
)
