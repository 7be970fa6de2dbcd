"""Numbers and lists as they read in a sentence."""

from collections.abc import Sequence


def quantity(value: float) -> str:
    """A number with no more digits than it needs: 1,200 or 12.5 or 0.004."""
    if 0 < abs(value) < 0.1:
        return f"{value:.3g}"
    return f"{value + 0.0:,.2f}".rstrip("0").rstrip(".")


def money(value: float) -> str:
    """Whole units, or cents for an amount under ten, with a true minus sign."""
    decimals = 2 if 0.005 <= abs(value) < 10 else 0
    return f"{round(float(value), decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def listed(items: Sequence[object], most: int = 6) -> str:
    """'a, b and c', with the tail of a long list counted instead of named."""
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
