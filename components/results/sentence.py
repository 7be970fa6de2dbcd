"""The sentence that compares the columns, and what must go with it wherever it is quoted."""

from collections.abc import Sequence

from components import theme
from components.results.causes import because, changes_by_cause
from components.results.columns import Outcome, said_once
from components.results.positions import gains_over, money_moved, negligible
from engine.inputs.period import step_name
from engine.ledger import CENT
from engine.rules.rule import FIXED_OFFERS, NO_GAMING
from engine.wording import amount, listed

_REST = " Generators receive "


def _change(before: float, after: float, unit: str, size: float, with_share: bool = False) -> str:
    if negligible(after - before, size):
        return "the same"
    share = f" ({theme.percent(abs(after / before - 1))})" if with_share and before > 0 else ""
    return f"{amount(abs(after - before), unit)}{share} {'more' if after > before else 'less'}"


def _most_affected(base: Outcome, other: Outcome) -> str:
    gains, size = gains_over(base, other), base.settlement.consumer_payment
    names = [name for _, name in gains]

    def name(role: str, party: str) -> str:
        if role in ("operator", "state"):
            return f"the {role}"
        return f"the {role} {party}" if names.count(party) > 1 else party

    words = []
    for sign, verb in ((1, "gain"), (-1, "lose")):
        most = max(sign * gain for gain in gains.values())
        if most <= 0 or negligible(most, size):
            continue
        tied = [who for who, gain in gains.items() if sign * gain > most - max(CENT, 1e-6 * most)]
        named = [name(*party) for party in tied[:2]]
        who = listed(named) if len(tied) <= 2 else f"{named[0]} and {len(tied) - 1:,} others"
        words.append(f"{who} {verb}{'s' * (len(tied) == 1)} most")
    text = (", and " if " and " in "".join(words) else " and ").join(words)
    return f" {text.replace('the ', 'The ', text.startswith('the '))}." if words else ""


def _emissions(base: Outcome, other: Outcome) -> str:
    before, after = base.dispatch.co2_t, other.dispatch.co2_t
    if before <= 0 or abs(after / before - 1) < 5e-4:
        return ""
    verb = "rise" if after > before else "fall"
    change = theme.percent(abs(after / before - 1))
    return f" Emissions {verb} by {change}; their damage is not counted."


def _net_bills(base: Outcome, others: Sequence[Outcome]) -> str:
    first = base.settlement
    changes = [
        _change(
            first.net_consumer_payment,
            other.settlement.net_consumer_payment,
            base.money_unit,
            first.consumer_payment,
        )
        + f" in {other.letter}"
        for other in others
    ]
    return f" Net of the surplus, they pay {listed(changes)}." if others else ""


def _difference(base: Outcome, other: Outcome, rest: Sequence[Outcome] = ()) -> str:
    """Of the `rest` it gives the net bill alone."""
    first, second, unit = base.settlement, other.settlement, base.money_unit
    size = first.consumer_payment
    kept = first.merchandising_surplus, second.merchandising_surplus
    before, after = (0.0 if negligible(surplus, size) else surplus for surplus in kept)
    gross = _change(first.consumer_payment, second.consumer_payment, unit, size, with_share=True)
    bill = f"consumers pay {gross} {'as' if gross == 'the same' else 'than'} in {base.letter}"
    surplus = f"stays at {amount(before, unit)}"
    if not negligible(after - before, size):
        net = _change(first.net_consumer_payment, second.net_consumer_payment, unit, size, True)
        joint = "and" if net.split()[-1] == gross.split()[-1] else "but"
        bill += f", {joint} {net} once the operator's surplus is returned"
        verb = "rises" if after > before else "falls"
        surplus = f"{verb} from {theme.money(before)} to {amount(after, unit)}"
    revenue = _change(first.generator_revenue, second.generator_revenue, unit, size)
    revenue += f" in {other.letter}" * bool(rest)
    gains = gains_over(base, other)
    profit = sum(gain for (role, _), gain in gains.items() if role == "generator")
    earned = second.generator_revenue - first.generator_revenue
    if profit * earned < 0 and not (negligible(profit, size) or negligible(earned, size)):
        revenue += f", but their profit is {_change(0, profit, unit, size)}"
    cost = _change(base.dispatch.production_cost, other.dispatch.production_cost, unit, size)
    moved = not negligible(money_moved(base, other), size)
    transfer = ", so money only changes hands" * (cost == "the same" and moved)
    if not negligible(
        sum(gains.values()) + other.dispatch.production_cost - base.dispatch.production_cost,
        size,
    ):
        transfer = ", for a different amount of demand served"
    affected = "" if base.is_period else _most_affected(base, other)  # the charts group them
    return (
        f"{bill}{because(base, other)}.{_net_bills(base, rest)}{_REST}{revenue}, and the "
        f"operator's surplus {surplus}. Production costs {cost}{transfer}.{affected}"
        f"{_emissions(base, other)}"
    )


def sentence(outcomes: Sequence[Outcome]) -> str:
    """What changed, why, and for whom."""
    if not outcomes:
        return ""
    base, unit = outcomes[0], outcomes[0].money_unit
    if len(outcomes) == 1:
        paid, surplus = base.settlement, base.settlement.merchandising_surplus
        roles = set(paid.ledger["role"])
        who = listed(["storage"] * ("storage" in roles) + ["neighbours"] * ("neighbour" in roles))
        others = f", {who} {theme.money(paid.others_revenue)}"
        others *= abs(paid.others_revenue) >= CENT
        keeps = "keeps" if surplus > -CENT else "is short of"
        return (
            f"In {base.letter}, consumers pay {amount(paid.consumer_payment, unit)}: "
            f"generators receive {theme.money(paid.generator_revenue)}{others} and the operator "
            f"{keeps} {theme.money(abs(surplus))}."
        )
    if len({outcome.scenario.currency for outcome in outcomes}) > 1:
        return "The columns use different currencies, so their money cannot be compared directly."
    if len({outcome.money_unit for outcome in outcomes}) > 1:
        return "The columns cover different lengths of time. Compare their average prices."
    if len(outcomes) == 2:
        return f"In {outcomes[1].letter}, {_difference(base, outcomes[1])}"
    other = max(outcomes[1:], key=lambda outcome: money_moved(base, outcome))
    if negligible(money_moved(base, other), base.settlement.consumer_payment):
        return f"Everyone pays and receives the same in every column. {sentence([base])}"
    rest = [outcome for outcome in outcomes[1:] if outcome is not other]
    return f"{other.letter} differs most in who gets what: {_difference(base, other, rest)}"


def lead_and_rest(words: str) -> tuple[str, str]:
    """The sentence's answer about the bill, and the detail that follows it."""
    lead, joint, rest = words.partition(_REST)
    return lead, joint + rest


def flattered(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """The columns that pay fixed offers, unless only contracts or fixed costs set them apart."""

    def offers_matter(outcome: Outcome, other: Outcome) -> bool:
        causes = changes_by_cause(other, outcome).keys()
        return not causes or not causes <= {"contract", "fixed_cost"}

    others = [outcome for outcome in outcomes if not outcome.rule.pays_fixed_offers]
    return [
        outcome
        for outcome in outcomes
        if outcome.rule.pays_fixed_offers
        and (not others or any(offers_matter(outcome, other) for other in others))
    ]


def fixed_offers(outcomes: Sequence[Outcome]) -> list[str]:
    letters = ", ".join(outcome.letter for outcome in flattered(outcomes))
    return [f"{letters}: {FIXED_OFFERS}"] * bool(letters)


def ungamed(outcomes: Sequence[Outcome]) -> list[Outcome]:
    return [outcome for outcome in outcomes if outcome.settlement.invites_gaming]


def no_gaming(outcomes: Sequence[Outcome]) -> list[str]:
    letters = ", ".join(outcome.letter for outcome in ungamed(outcomes))
    return [f"{letters}: {NO_GAMING}"] * bool(letters)


def warnings(outcomes: Sequence[Outcome]) -> list[str]:
    """The columns' own warnings, and one if their bills are not for the same demand."""
    found = said_once(outcomes, lambda outcome: outcome.settlement.warnings)
    demands = {outcome.letter: theme.power(outcome.scenario.demand_mw) for outcome in outcomes}
    unlike = (
        f"Demand differs: {listed([f'{mw} MW in {letter}' for letter, mw in demands.items()])}. "
        "Compare average prices rather than totals."
    )
    return [unlike] * (len(set(demands.values())) > 1) + [f"{who}: {words}" for who, words in found]


def caveats(outcomes: Sequence[Outcome]) -> list[str]:
    """All that must go with the sentence."""
    steps = [step_name(o.scenario, o.step) for o in outcomes if o.step is not None]
    alone = [f"These figures are for {name} alone, not for the whole period." for name in steps[:1]]
    return [*alone, *fixed_offers(outcomes), *no_gaming(outcomes), *warnings(outcomes)]
