import io
import zipfile

import pytest

from engine.errors import InputError
from scenarios.readers import read_files
from scenarios.readers.reading import Answers
from scenarios.sources import load_source
from tests.markets import bottleneck, data_file

TABLES = {
    "buses.csv": b"Bus,v_nom\n1,220\n2,220\n",
    "generators.csv": b"name,bus,p_nom,marginal_cost\nHydro,1,90,5\nGas,2,90,70\n",
    "lines.csv": b"name,bus0,bus1,x,s_nom\nValley,1,2,12,200\n",
    "loads.csv": b"name,bus,p_set\nTown,2,80\n",
}
REFUSAL = "These are PyPSA's tables"


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"lines.csv": b"name,bus0,bus1,x,x_pu\nValley,1,2,12,0.00025\n"},
        {"lines.csv": b"name,bus0,bus1,type,length\nValley,1,2,Al/St 240/40,30\n"},
        {"lines.csv": b""},
        {"loads-p_set.csv": b"," * 900 + b"\n"},
    ],
)
def test_a_pypsa_network_is_refused_by_name_however_it_comes(tmp_path, changes):
    tables, packed = TABLES | changes, io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in tables.items():
            archive.writestr(f"network/{name}", content)
            (tmp_path / name).write_bytes(content)
    for files in (list(tables.items()), [("network.zip", packed.getvalue())]):
        with pytest.raises(InputError, match=REFUSAL):
            read_files(files)
    with pytest.raises(InputError, match=REFUSAL):
        load_source(str(tmp_path))


def test_lines_in_ohms_never_replace_those_of_the_open_scenario():
    onto = bottleneck().document()
    with pytest.raises(InputError, match=REFUSAL):
        read_files([("lines.csv", TABLES["lines.csv"])], onto=onto)
    per_unit = TABLES["lines.csv"].replace(b",x,", b",x (pu),").replace(b"12", b"0.2")
    assert read_files([("lines.csv", per_unit)], onto=onto).scenario.lines[0].x_pu == 0.2


def test_the_generators_alone_are_an_offer_stack():
    reading = read_files([("generators.csv", TABLES["generators.csv"])], Answers(demand_mw=80))
    assert [unit.price for unit in reading.scenario.generators] == [5, 70]


@pytest.mark.parametrize("example", ["scigrid-de", "ac-dc-meshed"])
def test_pypsas_own_examples_are_refused_by_name(example):
    with pytest.raises(InputError, match=REFUSAL):
        load_source(str(data_file(f"pypsa/{example}")))
