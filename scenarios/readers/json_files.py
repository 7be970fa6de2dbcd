"""JSON files: our own format, and pandapower's read as plain data."""

from engine.errors import InputError
from engine.inputs.scenario import TABLES
from engine.inputs.validation import check_version, parse_scenario
from scenarios.readers.json_text import load_json
from scenarios.readers.pandapower_json import read_pandapower
from scenarios.readers.reading import Reading, check_rows


def read_json(text: str, title: str) -> Reading:
    document = load_json(text)
    if not isinstance(document, dict):
        raise InputError("Expected a JSON object with a scenario's fields.")
    if document.get("_class") == "pandapowerNet":
        return read_pandapower(document.get("_object"), title)
    if "_class" in document:
        raise InputError(
            f"This holds a “{str(document['_class'])[:40]}”, where a “pandapowerNet” is expected. "
            "Save the whole network with pandapower's to_json."
        )
    check_version(document.get("format_version", 1))
    for name in TABLES:
        if isinstance(rows := document.get(name), list):
            check_rows(name, len(rows))
    return Reading(parse_scenario(document))
