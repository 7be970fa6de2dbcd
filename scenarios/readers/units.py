"""Units as headings state them. A unit is understood whole, or not at all."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_CODES = "chf nok sek dkk isk pln czk huf ron bgn rsd try uah rub cad aud nzd brl mxn cny inr zar"
CURRENCIES = {code: code.upper() for code in _CODES.split()} | {
    word: sign
    for sign, words in {
        "€": "€ eur euro euros",
        "£": "£ gbp",
        "$": "$ usd us$ dollar dollars",
        "¥": "¥ jpy",
        "CHF": "sfr",
        "PLN": "zł",
        "CZK": "kč",
        "HUF": "ft",
        "RON": "lei",
        "BRL": "r$",
        "kr": "kr",
        "": "¤",
    }.items()
    for word in words.split()
}
# Hundredths, each with the currency that it implies.
_CENTS = dict.fromkeys(["c", "ct", "cts", "cent", "cents", "¢", "centimes", "céntimos"], "") | {
    "p": "£",
    "pence": "£",
    "rp": "CHF",
    "rappen": "CHF",
    "öre": "kr",
    "øre": "kr",
}
_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_PREFIXES |= {"kilo": 1e-3, "mega": 1.0, "giga": 1e3}
_HOURS = {"min": 1 / 60, "h": 1.0, "hr": 1.0, "hour": 1.0, "d": 24.0, "day": 24.0, "week": 168.0}

_CURRENCY, _CENT = ("|".join(map(re.escape, words)) for words in (CURRENCIES, _CENTS))
_MONEY = re.compile(rf"(k)?({_CURRENCY})?({_CENT})?({_CURRENCY})?")
_POWER = re.compile(
    r"([kmgt]?|kilo|mega|giga)(watts?|w|var|va)(h|hours?)?(?:e|el|elec|p|ac)?(2)?(h)?"
)
_TIME = re.compile(rf"([1-9]\d{{0,2}})?({'|'.join(_HOURS)})")
# Words that may stand beside a unit without changing it.
_REMARK = re.compile(
    r"in|en|net|netto|nette?|gross|brutto|installed|nominal|real|rated|max|offered|electric(al)?"
    r"|[ck]umul\w*|(19|20)\d\d"
)
_PER = re.compile(r"(?<![^\W_])(?:per|pro|par|por|je)(?![^\W_])")
_LONG_CENT = "|".join(word for word in _CENTS if len(word) > 1 or word == "¢")
_START = re.compile(
    rf"(?<=.)[(\[]|[$€£¥¢%]|(?<![^\W_])(?:"
    rf"(?:k?(?:{_CURRENCY})(?:{_CENT})?|(?:{_LONG_CENT})(?:{_CURRENCY})?|c(?:{_CURRENCY})"
    r"|(?:[kmgt]|kilo|mega|giga)(?:watts?|w|var|va)h?(?:e|el|p|ac|dc|th|t|2|2h)?|w$|ohms?"
    r"|thousands?|tsd|mio|millions?|1?000)(?![^\W_])"
    r"|[cp](?=\s*/|[\s_](?:per[\s_])?kwh|[\s_]per[\s_]))"
    r"|/|(?<=[\s_])per(?![^\W_])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Unit:
    """`factor` converts to whole money, MW and hours, whose exponents are the other numbers."""

    factor: float = 1.0
    money: int = 0
    power: int = 0
    hours: int = 0
    reactive: bool = False
    currency: str = ""

    @property
    def kind(self) -> tuple[int, int, int, bool]:
        return self.money, self.power, self.hours, self.reactive

    def per(self, other: "Unit") -> "Unit":
        return Unit(
            self.factor / other.factor,
            self.money - other.money,
            self.power - other.power,
            self.hours - other.hours,
            self.reactive or other.reactive,
            self.currency,
        )


def split_unit(heading: str) -> tuple[str, str]:
    """What a heading names, and all of it from where a unit or a bracket starts."""
    heading = " ".join(heading[:200].split())
    found = _START.search(heading)
    if found is None:
        return heading, ""
    stem = re.sub(r"[\s_,]+(?:in|en|em|w)?[\s_]*$", "", heading[: found.start()], flags=re.I)
    return stem, heading[found.start() :]


def _simple(word: str) -> Unit | None:
    if found := _POWER.fullmatch(word):
        times = 2 if found[4] else 1
        hours = times * bool(found[3]) + bool(found[5])
        return Unit(_PREFIXES[found[1]] ** times, 0, times, hours, found[2] == "var")
    if found := _TIME.fullmatch(word):
        return Unit(int(found[1] or 1) * _HOURS[found[2]], hours=1)
    found = _MONEY.fullmatch(word)
    if found is None or word == "k" or (found[2] and found[4]):
        return None
    currency = CURRENCIES.get(found[2] or found[4]) or _CENTS.get(found[3], "")
    return Unit((1e3 if found[1] else 1) * (0.01 if found[3] else 1), 1, currency=currency)


@lru_cache(maxsize=1024)
def parse_unit(text: str, own_currency: str = "") -> Unit | None:
    """None if any part is not understood, and `Unit()` if there is no unit in the text.

    A scenario's own currency is money, whatever it is called.
    """
    if own_currency:
        text = re.sub(rf"(?<![^(\[]){re.escape(own_currency)}(?=/)", "¤", text, count=1)
    text = _PER.sub("/", unicodedata.normalize("NFKC", text[:200]).casefold())
    parts = [
        [word for word in re.split(r"[\s_,.()\[\]*·^-]+", part) if not _REMARK.fullmatch(word)]
        for part in text.split("/")
    ]
    first = list(filter(None, parts[0]))
    if len(parts) == 1 and not first:
        return Unit()
    if len(parts) == 1 and len(first) > 1 and _POWER.fullmatch(first[-1]):
        parts = [first[:-1], first[-1:]]  # as in price_eur_mwh
    unit = _simple("".join(parts[0]))  # nothing before a stroke is money without a name
    for part in parts[1:]:
        below = _simple("".join(part))
        if unit is None or below is None or below.money:
            return None
        unit = unit.per(below)
    return unit


def conversion(text: str, wanted: str, own_currency: str = "") -> Unit | None:
    """The stated unit with its factor to a field's unit, or None if it is not of that kind."""
    if wanted in ("pu", "°"):
        names = ("", "pu", "perunit") if wanted == "pu" else ("", "°", "deg", "degree", "degrees")
        return Unit() if re.sub(r"[\s_.()\[\]]", "", text.casefold()) in names else None
    goal = parse_unit(wanted)
    if goal is None or goal == Unit():
        return Unit()
    unit = parse_unit(text if goal.money else text.removeprefix("/"), own_currency)
    if unit is None or unit == Unit():
        return unit
    if goal.money and unit.kind == (1, 0, 0, False) and unit.factor == 1:
        return unit  # a currency alone
    if wanted == "¤/MWh" and unit == Unit(power=1, hours=1):
        return Unit()  # as in price_mwh
    # Over one hour, MWh are MW.
    hourly = {"MW": (0, 1, 1, False), "¤/MWh per MW": (1, -2, -2, False)}.get(wanted)
    if unit.kind not in (goal.kind, hourly):
        return None
    return Unit(float(f"{unit.factor / goal.factor:.12g}"), *unit.kind, unit.currency)
