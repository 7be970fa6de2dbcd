"""Files that must be refused, each with words from its refusal. A benchmark times them too."""

import io
import json
import zipfile

from scenarios.writers import workbook_bytes


def workbook_with(rows, repeats):
    plain = zipfile.ZipFile(io.BytesIO(workbook_bytes({"Generators": [["Name", "MW", "Price"]]})))
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in plain.namelist():
            head, end, tail = plain.read(name).partition(b"</sheetData>")
            with archive.open(name, "w") as part:
                part.write(head)
                for _ in range(repeats if end else 0):
                    part.write(rows)
                part.write(end + tail)
    return out.getvalue()


def case_with(buses):
    tables = "".join(f"mpc.{name} = [];\n" for name in ("gen", "branch", "gencost"))
    return f"mpc.baseMVA = 1;\n{tables}mpc.bus = [{'1 1 0 0 0 0 1 1 0 1 1 1 1;' * buses}];".encode()


OVERSIZED = {
    "empty.csv": (lambda: b" \n", "empty"),
    "large.csv": (lambda: b"x" * 40_000_001, "larger than 40 MB"),
    "long.csv": (lambda: b"name,mw,price\n" + b"a,1,1\n" * 3_000_000, "600,000 rows"),
    "just-too-long.csv": (lambda: b"name,mw,price\n" + b"a,1,1\n" * 200_001, "200,000"),
    "wide.csv": (lambda: b"a," * 9_000_000, "more cells"),
    "blank.csv": (lambda: b"a,b" + b"\n" * 19_000_000, "more cells"),
    "nested.json": (lambda: b"[" * 100_000, "nested too deeply"),
    "many-lists.json": (lambda: b"[" + b"[]," * 6_000_000, "nested too deeply"),
    "buses.json": (lambda: json.dumps({"buses": [{}] * 3001}).encode(), "3,000 buses"),
    "blocks.json": (
        lambda: json.dumps({"blocks": [{}] * 200_001}).encode(),
        "200,000 offer blocks",
    ),
    "cut.json": (lambda: b'{"generators": [{"name": "A"', "cut off"),
    "nan.json": (lambda: b'{"generators": [{"capacity_mw": NaN}]}', "expected a number"),
    "buses.m": (lambda: case_with(700_000), "3,000 buses"),
    "nested.m": (lambda: b"mpc.bus = " + b"[" * 5_000_000, "never closed"),
    "comments.m": (lambda: b"%\n" * 9_000_000, "lines"),
    "unpacked.xlsx": (lambda: workbook_with(b" " * 10**6, 201), "Unpacked"),
    "long.xlsx": (lambda: workbook_with(b"<row><c><v>1</v></c></row>" * 1000, 700), "600,000 rows"),
    "nested.xlsx": (lambda: workbook_with(b"<a>" * 10**6, 30), "more cells"),
    "cut.xlsx": (lambda: workbook_with(b"", 0)[:2000], "cut off"),
}
