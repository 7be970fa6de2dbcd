"""The Scenario: one market for an hour or a period, as a frozen, validated, versioned value."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from datetime import date, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import create_model, field_validator

from engine.fields import Declared, Name, Number, Prose, declare, tables_of
from engine.inputs.profiles import Profiles
from engine.inputs.rows import (
    AuctionRound,
    Block,
    Bus,
    Company,
    Contract,
    DcLink,
    DemandBid,
    DemandLevel,
    FirmRequest,
    Fuel,
    Generator,
    GroupMember,
    Line,
    Load,
    ReserveNeed,
    ReserveOffer,
    Storage,
    Wheeling,
    ZoneLimit,
)
from engine.policies import POLICIES

FORMAT_VERSION = 2

NetworkModel = Literal["ac", "flat_voltage", "dc"]
NETWORK_MODELS = {"ac": "Full AC", "flat_voltage": "AC with flat voltages", "dc": "Lossless DC"}
Order = Literal["together", "pool_first", "contracts_first"]
ORDERS: dict[Order, str] = {
    "together": "Pool and contracts together",
    "pool_first": "Pool first",
    "contracts_first": "Contracts first",
}
ALLOCATIONS = {"purchased": "Purchased", "first_come": "First come, first served"}
OUTAGES = {"all": "Every line's outage", "listed": "The outage list", "none": "No outage"}
_BOUNDS_OFFERS = "Of the offers that policies, behaviours and players make. It bounds no cost."


class Scenario(Declared):
    """A market: its network, offers, loads and contracts.

    With no buses it is a market at one bus, and with no profiles it is one hour.
    Make one with `validation.parse_scenario`,
    which also checks the tables against each other.
    """

    format_version: int = FORMAT_VERSION
    title: Name = declare("Title", default="Untitled market")
    description: Prose = declare("Description", default="")
    source: Prose = declare("Source", default="", hint="Where the figures come from.")
    network_note: Name = declare(
        "Note on the network", default="", hint="Shown wherever it is drawn."
    )
    currency: Name = declare("Currency", default="$", min_length=1, max_length=8)
    model: NetworkModel = declare("Network model", default="ac", choices=NETWORK_MODELS)
    limits_on: Literal["apparent", "active"] = declare(
        "Line limits apply to",
        default="apparent",
        choices={"apparent": "Apparent power", "active": "Active power"},
        hint="Only the full AC model tells them apart.",
    )
    base_mva: Number = declare("Per-unit base", "MVA", default=100.0, ge=1e-3)
    seller_share: Number = declare(
        "Seller's share of transfer charges", default=0.5, ge=0, le=1, hint="From 0 to 1."
    )
    loss_order: Order = declare("Order of the loss allocation", default="together", choices=ORDERS)
    reserve_substitution: bool = declare("Better reserves stand in for lesser ones", default=True)
    replacement_in_headroom: bool = declare(
        "Replacement reserve needs headroom",
        default=False,
        hint="The paper's equation 18 leaves it out.",
    )
    demand_low_mw: Number | None = declare(
        "Lowest demand",
        "MW",
        default=None,
        ge=0,
        hint="Of a uniform range. Blank: see Demand levels.",
    )
    demand_high_mw: Number | None = declare("Highest demand", "MW", default=None, ge=0)
    allocation: Literal["purchased", "first_come"] = declare(
        "Firm status is", default="purchased", choices=ALLOCATIONS
    )
    outages: Literal["all", "listed", "none"] = declare(
        "Firm status is secure against",
        default="all",
        choices=OUTAGES,
        hint="The list is a column of Lines.",
    )
    emergency_factor: Number = declare(
        "Emergency factor", default=1.0, gt=0, hint="Times a line's limit, after an outage."
    )
    start: Name = declare(
        "Start", default="", hint="Of a period, such as 2024-01-01 00:00. Blank: steps are counted."
    )
    step_minutes: int = declare("Length of a step", "min", default=60, ge=1, le=1440)
    value_of_lost_load: Number | None = declare(
        "Value of lost load",
        "¤/MWh",
        default=None,
        gt=0,
        hint="A shortage is shed at this price. Blank: a shortage is an error.",
    )
    synthetic_profiles: Prose = declare(
        "Synthetic profiles",
        default="",
        hint="Those whose hours are made up, between semicolons. Every result says so.",
    )
    real_prices: Name = declare(
        "Real prices", default="", hint="The profile that holds them, for a back-test. Blank: none."
    )
    carbon_price: Number = declare("Carbon price", "¤/t", default=0.0, ge=0)
    price_floor: Number = declare("Price floor", "¤/MWh", default=-500.0, hint=_BOUNDS_OFFERS)
    price_cap: Number = declare("Price cap", "¤/MWh", default=4000.0, hint=_BOUNDS_OFFERS)

    buses: tuple[Bus, ...] = declare("Buses", default=(), hint="None: a market at one bus.")
    lines: tuple[Line, ...] = declare("Lines", default=(), hint="Lines and transformers.")
    generators: tuple[Generator, ...] = declare(
        "Generators", default=(), hint="Each offers a price and a slope, or blocks."
    )
    blocks: tuple[Block, ...] = declare(
        "Offer blocks", default=(), hint="Each generator's blocks, cheapest first."
    )
    loads: tuple[Load, ...] = declare(
        "Loads", default=(), hint="What contracts do not cover is bought in the pool."
    )
    contracts: tuple[Contract, ...] = declare(
        "Contracts", default=(), hint="Physical sales from a generator to a load."
    )
    wheeling: tuple[Wheeling, ...] = declare(
        "Wheeling", default=(), hint="Power that enters at one bus and leaves at another."
    )
    zone_limits: tuple[ZoneLimit, ...] = declare(
        "Zone limits",
        default=(),
        hint="Zones that are not listed trade up to the sum of the limits of their lines.",
    )
    reserve_needs: tuple[ReserveNeed, ...] = declare(
        "Reserve needs", default=(), hint="What must be held, by service."
    )
    reserve_offers: tuple[ReserveOffer, ...] = declare(
        "Reserve offers",
        default=(),
        hint="Several rows for one generator and service are blocks, cheapest first.",
    )
    reserve_groups: tuple[GroupMember, ...] = declare(
        "Reserve groups", default=(), hint="A row for each generator in each group."
    )
    demand_levels: tuple[DemandLevel, ...] = declare(
        "Demand levels",
        default=(),
        hint="Uncertain demand, such as a load curve. With no levels and no range, ±10% is taken.",
    )
    firm_requests: tuple[FirmRequest, ...] = declare(
        "Firm requests", default=(), hint="Bids for firm bilateral status."
    )
    auction_rounds: tuple[AuctionRound, ...] = declare(
        "Auction rounds",
        default=(),
        hint="A round that is not listed sells all the capacity that is left.",
    )
    storage: tuple[Storage, ...] = declare(
        "Storage", default=(), hint="It foresees a period's prices, and buys low to sell high."
    )
    demand_bids: tuple[DemandBid, ...] = declare(
        "Demand bids", default=(), hint="Consumers who take power only below a price."
    )
    dc_links: tuple[DcLink, ...] = declare(
        "DC links", default=(), hint="They carry any flow within their limits, with no losses."
    )
    fuels: tuple[Fuel, ...] = declare(
        "Fuels",
        default=(),
        hint="A generator that names one adds its fuel and carbon to its offer.",
    )
    companies: tuple[Company, ...] = declare(
        "Companies",
        default=(),
        hint="Owners of generators. One with no row has sold nothing ahead.",
    )
    profiles: Profiles = Profiles()

    @field_validator("start", mode="before")
    @classmethod
    def _as_iso(cls, start: Any) -> Any:
        if start is None or isinstance(start, date):
            return start.isoformat() if start else ""
        try:
            if start and not 1 < datetime.fromisoformat(str(start).strip()).year < 9000:
                raise ValueError
        except ValueError:
            raise ValueError("expected a date and time such as 2024-01-01 00:00") from None
        return start

    @field_validator("*")
    @classmethod
    def _name_the_unnamed(cls, rows: Any) -> Any:
        if not (isinstance(rows, tuple) and rows and hasattr(rows[0], "default_name")):
            return rows
        taken = {row.name for row in rows}
        tries: Counter[str] = Counter()

        def named(row: Any) -> Any:
            name = stem = row.default_name()
            while name in taken:
                tries[stem] += 1
                name = f"{stem} ({tries[stem] + 1})"
            taken.add(name)
            return row.model_copy(update={"name": name})

        return tuple(row if row.name else named(row) for row in rows)

    @property
    def abroad(self) -> set[int]:
        """The numbers of the neighbours' buses."""
        return {bus.number for bus in self.buses if bus.neighbour}

    @property
    def demand_mw(self) -> float:
        """The total of all loads; over a period, its mean."""
        return sum(load.mw * self.mean_of(load.profile) for load in self.loads)

    def mean_of(self, profile: str) -> float:
        return float(self.profiles[profile].mean()) if profile else 1.0

    @property
    def made_up(self) -> list[str]:
        """The profiles whose hours are synthetic."""
        names = map(str.strip, self.synthetic_profiles.split(";"))
        return [name for name in names if name in self.profiles]

    @property
    def is_period(self) -> bool:
        return bool(self.profiles)

    @property
    def steps(self) -> int:
        return len(next(iter(self.profiles.values()), [0]))

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60 if self.is_period else 1.0

    @property
    def hours(self) -> float:
        return self.steps * self.step_hours

    def fingerprint(self) -> str:
        """A hash of the whole content."""
        return self._fingerprint

    @cached_property
    def _fingerprint(self) -> str:
        content = self.model_dump_json(exclude={"profiles"}) + repr(self.profiles.digests)
        return hashlib.sha256(content.encode()).hexdigest()[:32]

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        copy.__dict__.pop("_fingerprint", None)
        return copy

    def document(self) -> dict[str, Any]:
        """The scenario as plain data, as it stands in a JSON file."""
        return self.model_dump(mode="json")


if not TYPE_CHECKING:
    # Each policy declares a table of its own.
    Scenario = create_model(
        "Scenario",
        __base__=Scenario,
        __doc__=Scenario.__doc__,
        __module__=__name__,
        **{
            p.table: (tuple[p.row, ...], declare(p.title, default=(), hint=p.description))
            for p in POLICIES.values()
        },
    )

TABLES = tables_of(Scenario)
Document = Mapping[str, Any]
