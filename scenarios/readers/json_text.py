"""JSON text as plain data, within the limits on size."""

import json
from typing import Any

from engine.errors import InputError
from scenarios.readers.reading import most_rows


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        seen: set[str] = set()
        repeated = next(key for key, _ in pairs if key in seen or seen.add(key))  # type: ignore[func-returns-value]
        raise InputError(f"The field “{repeated[:60]}” is given twice in one object.")
    return fields


def load_json(text: str) -> Any:
    if text.count("{") + text.count("[") > 4 * most_rows("blocks") + 10_000:
        raise InputError(
            "This is nested too deeply, or holds far more than the limit of "
            f"{most_rows('blocks'):,} rows."
        )
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise InputError("This is nested too deeply to be a scenario.") from None
    except json.JSONDecodeError as error:
        cut = (
            " Is the file cut off?"
            if error.pos >= len(text.rstrip()) or "Unterminated" in error.msg
            else ""
        )
        raise InputError(
            f"This is not valid JSON at line {error.lineno}, column {error.colno}.{cut}"
        ) from None
    except ValueError:
        raise InputError("A number in it has far too many digits.") from None
