"""The rows of a scenario's tables."""

from typing import Any, Literal

from engine.fields import BusNumber, Declared, Limit, Name, Number, declare

CONTRACT_PRICES = {
    "incremental_cost": "Seller's incremental cost",
    "nodal_price": "Seller's nodal price",
}
ReserveService = Literal[
    "regulation_up", "regulation_down", "spinning", "non_spinning", "replacement"
]
RESERVE_SERVICES = {
    "regulation_up": "Regulation up",
    "regulation_down": "Regulation down",
    "spinning": "Spinning reserve",
    "non_spinning": "Non-spinning reserve",
    "replacement": "Replacement reserve",
}
NO_ZONE = "Rest"  # the zone of the buses that name none


def _profile(hint: str) -> Any:
    return declare("Profile", refers="profiles", default="", hint=hint)


def _price_profile() -> Any:
    hint = "Added to its price in each step. Blank: nothing."
    return declare("Price profile", refers="profiles", default="", hint=hint)


class Bus(Declared):
    number: BusNumber = declare("Bus", hint="Your own number for the bus.")
    name: Name = declare("Name", default="")
    zone: Name = declare("Zone", default="", hint="Its bidding zone. Blank: the zone called Rest.")
    v_min_pu: Number = declare("Lowest voltage", "pu", default=0.9, gt=0)
    v_max_pu: Number = declare("Highest voltage", "pu", default=1.1, gt=0)
    shunt_mw: Number = declare("Shunt load", "MW", default=0.0, hint="Drawn at 1 pu.")
    shunt_mvar: Number = declare("Shunt support", "Mvar", default=0.0, hint="Injected at 1 pu.")
    x: Number | None = declare("Map x", default=None, hint="Blank: placed automatically.")
    y: Number | None = declare("Map y", default=None, hint="Blank: placed automatically.")
    neighbour: bool = declare(
        "Neighbour", default=False, hint="Its parties are not the home consumers or generators."
    )


class Line(Declared):
    """A line or transformer: a pi section behind an ideal transformer at its from end."""

    name: Name = declare("Name", default="", hint="Blank: named after its buses.")
    from_bus: BusNumber = declare("From bus", refers="buses")
    to_bus: BusNumber = declare("To bus", refers="buses")
    limit_mw: Limit = declare(
        "Limit", "MW", default=None, gt=0, hint="MVA if limits are on apparent power. Blank: none."
    )
    in_service: bool = declare("In service", default=True)
    r_pu: Number = declare("Resistance", "pu", default=0.0)
    x_pu: Number = declare("Reactance", "pu")
    b_pu: Number = declare("Charging", "pu", default=0.0, hint="Total for both ends.")
    g_pu: Number = declare("Leakage", "pu", default=0.0, hint="Total shunt conductance.")
    tap: Number = declare("Tap ratio", default=1.0, ge=0.01, le=100)
    shift_deg: Number = declare("Phase shift", "°", default=0.0, ge=-360, le=360)
    angle_min_deg: Limit = declare("Lowest angle", "°", default=None, hint="From end less to end.")
    angle_max_deg: Limit = declare("Highest angle", "°", default=None, hint="From end less to end.")
    emergency_limit_mw: Limit = declare(
        "Emergency limit",
        "MW",
        default=None,
        gt=0,
        hint="After an outage. Blank: the limit times the emergency factor.",
    )
    on_outage_list: bool = declare(
        "On outage list", default=False, hint="For the firm-status auction."
    )

    def default_name(self) -> str:
        return f"{self.from_bus}-{self.to_bus}"


class Generator(Declared):
    """Its offer is `fixed_cost + price·P + ½·slope·P²`, or `fixed_cost` and its blocks."""

    name: Name = declare("Name", default="")
    bus: BusNumber | None = declare("Bus", refers="buses", default=None)
    technology: Name = declare("Technology", default="")
    capacity_mw: Number = declare("Capacity", "MW", ge=0)
    price: Number | None = declare(
        "Offer price", "¤/MWh", default=None, hint="For the first MW. Blank if it offers blocks."
    )
    slope: Number = declare(
        "Offer slope", "¤/MWh per MW", default=0.0, hint="Rise in price with each MW of output."
    )
    fixed_cost: Number = declare("Fixed cost", "¤/h", default=0.0)
    min_mw: Number = declare("Minimum output", "MW", default=0.0, hint="Negative: it can absorb.")
    in_service: bool = declare("In service", default=True)
    q_min_mvar: Limit = declare("Lowest reactive", "Mvar", default=None, hint="Blank: no limit.")
    q_max_mvar: Limit = declare("Highest reactive", "Mvar", default=None, hint="Blank: no limit.")
    regulation_ramp: Limit = declare(
        "Regulation ramp", "MW/min", default=None, ge=1e-6, hint="Blank: no limit."
    )
    spinning_ramp: Limit = declare(
        "Spinning ramp",
        "MW/min",
        default=None,
        ge=1e-6,
        hint="Also for non-spinning reserve. Blank: no limit.",
    )
    profile: Name = _profile("The share of its capacity that is available. Blank: all.")
    fuel: Name = declare(
        "Fuel",
        refers="fuels",
        default="",
        hint="Its offer price is then its cost besides fuel and carbon.",
    )
    efficiency: Number | None = declare(
        "Efficiency", default=None, ge=0.01, le=1, hint="MWh of power from a MWh of fuel."
    )
    price_profile: Name = _price_profile()
    company: Name = declare("Company", default="", hint="Blank: too small to move the price.")

    def default_name(self) -> str:
        return "Generator" if self.bus is None else f"Generator {self.bus}"


class Company(Declared):
    name: Name = declare("Name", min_length=1, hint="As in the Company column of Generators.")
    contract_cover: Number = declare(
        "Contract cover",
        default=0.0,
        ge=0,
        le=1,
        hint="The share of its output at cost that it has sold ahead, from 0 to 1.",
    )


class Fuel(Declared):
    name: Name = declare("Name", min_length=1)
    price: Number = declare("Fuel price", "¤/MWh", hint="Per MWh of fuel.")
    co2_t_per_mwh: Number = declare("CO₂", "t/MWh", default=0.0, ge=0, hint="Per MWh of fuel.")
    profile: Name = _profile("A factor on its price. Blank: flat.")


class Block(Declared):
    generator: Name = declare("Generator", refers="generators")
    mw: Number = declare("Size", "MW", ge=0)
    price: Number = declare("Price", "¤/MWh")


class Load(Declared):
    name: Name = declare("Name", default="")
    bus: BusNumber | None = declare("Bus", refers="buses", default=None)
    mw: Number = declare("Demand", "MW", hint="Contracts included. Negative: a fixed injection.")
    mvar: Number = declare("Reactive demand", "Mvar", default=0.0)
    profile: Name = _profile("A factor on its demand. Blank: flat.")

    def default_name(self) -> str:
        return "Load" if self.bus is None else f"Load {self.bus}"


class DemandBid(Declared):
    name: Name = declare("Name", default="")
    bus: BusNumber | None = declare("Bus", refers="buses", default=None)
    mw: Number = declare("Up to", "MW", ge=0)
    price: Number = declare("Bid price", "¤/MWh", hint="The most that it pays for its first MW.")
    slope: Number = declare(
        "Bid slope", "¤/MWh per MW", default=0.0, ge=0, hint="Fall in price with each MW taken."
    )
    profile: Name = _profile("A factor on its MW. Blank: flat.")
    price_profile: Name = _price_profile()

    def default_name(self) -> str:
        return "Bid" if self.bus is None else f"Bid {self.bus}"


class Storage(Declared):
    name: Name = declare("Name", default="")
    bus: BusNumber | None = declare("Bus", refers="buses", default=None)
    power_mw: Number = declare("Power", "MW", ge=0, hint="Given to the grid, at most.")
    energy_mwh: Number = declare("Energy", "MWh", ge=0)
    charge_efficiency: Number = declare("Charge efficiency", default=1.0, ge=0.01, le=1)
    discharge_efficiency: Number = declare("Discharge efficiency", default=1.0, ge=0.01, le=1)
    start_mwh: Number = declare(
        "Starting level", "MWh", default=0.0, ge=0, hint="It must end with at least this much."
    )
    discharge_cost: Number = declare("Cost of discharge", "¤/MWh", default=0.0, ge=0)
    charge_mw: Number | None = declare(
        "Charging power", "MW", default=None, ge=0, hint="Blank: the same as its power."
    )
    inflow_mw: Number = declare("Inflow", "MW", default=0.0, ge=0, hint="It may be spilled.")
    profile: Name = _profile("A factor on its inflow. Blank: flat.")

    def default_name(self) -> str:
        return "Storage" if self.bus is None else f"Storage {self.bus}"


class DcLink(Declared):
    name: Name = declare("Name", default="", hint="Blank: named after its buses.")
    from_bus: BusNumber = declare("From bus", refers="buses")
    to_bus: BusNumber = declare("To bus", refers="buses")
    limit_mw: Limit = declare("Limit", "MW", default=None, ge=0, hint="Blank: none.")
    reverse_limit_mw: Limit = declare(
        "Reverse limit", "MW", default=None, ge=0, hint="Towards the from bus. Blank: the same."
    )

    def default_name(self) -> str:
        return f"DC {self.from_bus}-{self.to_bus}"


class Contract(Declared):
    name: Name = declare("Name", default="", hint="Blank: named after its parties.")
    seller: Name = declare("Seller", refers="generators")
    buyer: Name = declare("Buyer", refers="loads")
    mw: Number = declare("Volume", "MW", ge=0)
    price: Number | Literal["incremental_cost", "nodal_price"] = declare(
        "Price",
        "¤/MWh",
        default="incremental_cost",
        choices=CONTRACT_PRICES,
        hint="A number, the seller's incremental cost or the seller's nodal price.",
    )
    loss_supplier: Name = declare(
        "Loss supplier",
        refers="generators",
        default="",
        hint="For the loss allocation. Blank: the seller.",
    )
    status_fee: Number = declare(
        "Firm status fee",
        "¤/h",
        default=0.0,
        hint="Paid to the operator, and split like the transfer charge.",
    )
    profile: Name = _profile("A factor on its volume. Blank: flat.")

    def default_name(self) -> str:
        return f"{self.seller} to {self.buyer}"[:280].strip()


class Wheeling(Declared):
    name: Name = declare("Name", default="", hint="Blank: named after its buses.")
    from_bus: BusNumber = declare("From bus", refers="buses")
    to_bus: BusNumber = declare("To bus", refers="buses")
    mw: Number = declare("Volume", "MW", ge=0)

    def default_name(self) -> str:
        return f"Wheeling {self.from_bus} to {self.to_bus}"


class ZoneLimit(Declared):
    from_zone: Name = declare("Zone", min_length=1)
    to_zone: Name = declare("Other zone", min_length=1)
    mw: Limit = declare(
        "Transfer limit", "MW", default=None, ge=0, hint="In either direction. Blank: none."
    )


class ReserveNeed(Declared):
    service: ReserveService = declare("Service", choices=RESERVE_SERVICES)
    mw: Number = declare("Requirement", "MW", ge=0)
    group: Name = declare("Group", default="", hint="From Reserve groups. Blank: the whole system.")

    @property
    def label(self) -> str:
        return RESERVE_SERVICES[self.service].lower() + f" in {self.group}" * bool(self.group)


class ReserveOffer(Declared):
    generator: Name = declare("Generator", refers="generators")
    service: ReserveService = declare("Service", choices=RESERVE_SERVICES)
    price: Number = declare("Price", "¤/MWh", ge=0, hint="For holding the first MW for an hour.")
    slope: Number = declare("Slope", "¤/MWh per MW", default=0.0, ge=0)
    mw: Limit = declare("Up to", "MW", default=None, ge=0, hint="Blank: the generator's capacity.")


class GroupMember(Declared):
    group: Name = declare("Group", min_length=1)
    generator: Name = declare("Generator", refers="generators")


class DemandLevel(Declared):
    mw: Number = declare("Demand", "MW", ge=0, hint="The total of all loads.")
    weight: Number = declare(
        "Weight", default=1.0, gt=0, hint="How likely it is, or for how many hours."
    )


class FirmRequest(Declared):
    name: Name = declare("Name", default="", hint="Blank: named after its buses.")
    seller_bus: BusNumber = declare("Seller's bus", refers="buses")
    buyer_bus: BusNumber = declare("Buyer's bus", refers="buses")
    mw: Number = declare("Requested", "MW", ge=0)
    bid: Number = declare("Bid", "¤/MWh", default=0.0, ge=0)
    round: int = declare("Round", default=1, ge=0, le=1000, hint="0: the status is already held.")
    sell_back_price: Number | None = declare(
        "Sell-back price",
        "¤/MWh",
        default=None,
        ge=0,
        hint="Asked in later rounds. Blank: not for sale.",
    )
    sell_back_mw: Number | None = declare(
        "Sell-back volume", "MW", default=None, ge=0, hint="Blank: all of it."
    )

    def default_name(self) -> str:
        return f"{self.seller_bus} to {self.buyer_bus}"


class AuctionRound(Declared):
    number: int = declare("Round", ge=1, le=1000)
    capacity_share: Number = declare(
        "Share of capacity", gt=0, le=1, hint="Of every line's limit, on sale up to this round."
    )
