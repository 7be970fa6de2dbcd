"""Numbers and lists as they read in a sentence."""

from collections.abc import Sequence


def quantity(value: float) -> str:
    """A number with no more digits than it needs: 1,200 or 12.5 or 0.004."""
    if 0 < abs(value) < 0.1:
        return f"{value:.3g}"
    return f"{value + 0.0:,.2f}".rstrip("0").rstrip(".")


def money(value: float, signed: bool = False, short_from: float = 1e7) -> str:
    """Whole units; cents for an amount under ten; and millions or billions for a large one."""
    size = abs(value)
    scale, word, decimals = 1.0, "", 2 if 0.005 <= size < 10 else 0
    if size >= short_from - 0.5:
        scale, word = (1e9, "\u00a0bn") if size >= 999.95e6 else (1e6, "\u00a0M")
        decimals = 2 if size < 9.995 * scale else 1
    rounded = round(float(value) / scale, decimals) + 0.0
    return f"{rounded:{'+' * bool(signed and rounded)},.{decimals}f}{word}".replace("-", "−")


def total(value: float, signed: bool = False) -> str:
    """A period's money."""
    return money(value, signed, short_from=1e6)


def amount(value: float, unit: str) -> str:
    """Money with its unit: 1,200 €/h for an hour, and €4.20 bn a year for a period."""
    currency, _, length = unit.partition(" ")
    if unit.endswith("/h"):
        return f"{money(value)} {unit}"
    sign, gap = "−" * money(value).startswith("−"), "\u00a0" * currency.isalpha()
    return f"{sign}{currency}{gap}{total(abs(value))} {length}"


def listed(items: Sequence[object], most: int = 6) -> str:
    """'a, b and c', with the tail of a long list counted instead of named."""
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
