"""JSON files: our own format, and pandapower's read as plain data."""

import json
from typing import Any

from engine.errors import InputError
from engine.scenario import TABLES
from engine.validation import check_version, parse_scenario
from scenarios.readers.reading import Reading, check_rows, most_rows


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


def read_json(text: str, title: str) -> Reading:
    document = load_json(text)
    if not isinstance(document, dict):
        raise InputError("Expected a JSON object with a scenario's fields.")
    if document.get("_class") == "pandapowerNet":
        from scenarios.readers.pandapower_json import read_pandapower

        return read_pandapower(document.get("_object"), title)
    check_version(document.get("format_version", 1))
    for name in TABLES:
        if isinstance(rows := document.get(name), list):
            check_rows(name, len(rows))
    return Reading(parse_scenario(document))
