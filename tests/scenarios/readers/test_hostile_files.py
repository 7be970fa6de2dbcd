"""Whatever is in a file, a reader returns a scenario or an error of our own."""

import contextlib
import io
import json
import random
import re
import zipfile

import pytest

from engine.errors import InputError
from engine.inputs.scenario import Scenario
from scenarios.readers import read_files
from scenarios.writers import scenario_bytes
from tests.markets import awkward_market, random_document
from tests.oversized import OVERSIZED
from tests.scenarios.readers.test_matpower import CASE

_ODD = [
    "",
    "NaN",
    "Inf",
    "-Inf",
    "-1",
    "0",
    "1e999",
    "1e-320",
    "9" * 30,
    '"',
    "'",
    "[",
    "]",
    "{",
    ";",
    ",",
    "\n",
    "\0",
    "é",
    "...",
    "1,5",
    "null",
    "²",
]


def mangled(text, rng):
    parts = re.split(r"([\s,;:]+)", text)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(parts))
        parts[at : at + rng.choice([1, 1, 1, 7])] = [rng.choice([*_ODD, rng.choice(parts)])]
    return "".join(parts)[: rng.choice([None] * 9 + [rng.randrange(len(text))])]


def outcomes(cases):
    """How many cases are read and how many refused. Any other end fails the test."""
    read = 0
    for files in cases:
        with contextlib.suppress(InputError):
            read += isinstance(read_files(files).scenario, Scenario)
    return read, len(cases) - read


def members(suffix):
    archive = zipfile.ZipFile(io.BytesIO(scenario_bytes(awkward_market(), suffix)))
    return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.m", CASE),
        ("a.m", CASE.replace("2 0 0 2 40 0 0", "1 0 0 3 0 0 50 900 99 2000")),
        ("a.json", scenario_bytes(awkward_market(), ".json").decode()),
    ],
    ids=["polynomial case", "piecewise case", "json"],
)
def test_mangled_text_files(name, text):
    rng = random.Random(1)
    assert min(outcomes([[(name, mangled(text, rng).encode())] for _ in range(1500)])) > 0


def test_mangled_csv_tables():
    rng, tables = random.Random(2), members(".zip")
    victims = [rng.choice(list(tables)) for _ in range(700)]
    cases = [
        list((tables | {v: mangled(tables[v].decode(), rng).encode()}).items()) for v in victims
    ]
    assert min(outcomes(cases)) > 0


def test_mangled_workbooks():
    rng, parts, cases = random.Random(3), members(".xlsx"), []
    for _ in range(60):
        victim, out = rng.choice(list(parts)), io.BytesIO()
        with zipfile.ZipFile(out, "w") as archive:
            for name, content in parts.items():
                archive.writestr(
                    name, mangled(content.decode(), rng) if name == victim else content
                )
        cases.append([("a.xlsx", out.getvalue()[: rng.choice([None, None, 900])])])
    assert min(outcomes(cases)) > 0


def test_json_with_values_of_the_wrong_kind():
    rng, cases = random.Random(4), []
    for seed in range(400):
        document = json.loads(json.dumps(random_document(seed % 5)))
        target = rng.choice(
            [document, *(row for v in document.values() if isinstance(v, list) for row in v)]
        )
        target[rng.choice(list(target))] = rng.choice(
            [None, [], [[]], {}, True, "x", 1e300, 10**400, "\ud800", 7]
        )
        cases.append([("a.json", json.dumps(document).encode())])
    assert min(outcomes(cases)) > 0


@pytest.mark.parametrize("case", OVERSIZED)
def test_input_past_the_limits_is_refused(case):
    make, words = OVERSIZED[case]
    with pytest.raises(InputError, match=words):
        read_files([(case, make())])


def test_a_host_can_change_the_limits(monkeypatch):
    monkeypatch.setenv("BIDLENS_MAX_BUSES", "1")
    with pytest.raises(InputError, match="more than 1 buses"):
        read_files([("a.m", CASE.encode())])
