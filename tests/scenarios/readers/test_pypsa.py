import io
import zipfile

import pytest
from pytest import approx

import bidlens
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
SNAPSHOTS = (
    b",snapshot,objective,stores,generators\n0,2030-01-01 00:00,2,2,2\n1,2030-01-01 02:00,2,2,2\n"
)


def read(answers=None, **changes):
    files = TABLES | {
        name.replace("__", "-") + ".csv": text.encode() for name, text in changes.items()
    }
    return read_files(list(files.items()), answers).scenario


def over_time(answers=None, **changes):
    return read(answers, snapshots=SNAPSHOTS.decode(), **changes)


def test_a_network_opens_as_files_a_folder_or_a_zip(tmp_path):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in (TABLES | {"meta.json": b"{}"}).items():
            archive.writestr(f"network/{name}", content)
            (tmp_path / name).write_bytes(content)
    zipped = read_files([("network.zip", packed.getvalue())]).scenario
    for scenario in (read(), zipped, load_source(str(tmp_path)).scenario):
        assert scenario.lines[0].x_pu == approx(12 * 100 / 220**2)
        assert bidlens.settle(scenario).bid_cost == approx(400)


def test_line_types_and_transformers():
    scenario = read(
        lines="name,bus0,bus1,type,length,num_parallel,s_nom,s_max_pu\n"
        "L,1,2,Al/St 240/40 2-bundle 220.0,50,2,200,0.7",
        transformers="name,bus0,bus1,x,s_nom\nT,1,2,0.1,400",
    )
    found = [(line.x_pu, line.limit_mw) for line in scenario.lines]
    assert found == [approx((0.301 * 25 / 484, 140)), approx((0.025, 400))]


def test_series_of_availability_demand_and_cost():
    scenario = over_time(
        generators__p_max_pu=",Hydro\n1,0.5\n0,1",
        generators__marginal_cost=",Gas\n0,70\n1,95",
        loads__p_set=",Town\n0,80\n1,60",
    )
    result = bidlens.settle(scenario)
    assert (scenario.start, scenario.step_minutes) == ("2030-01-01 00:00", 120)
    assert (result.step_prices, result.bid_cost) == ([5, 95], approx(2 * (400 + 225 + 15 * 95)))


def test_a_store_behind_two_links_is_storage():
    scenario = over_time(
        buses="name,v_nom,carrier\n1,220,AC\n2,220,AC\nB,1,battery",
        stores="name,bus,e_nom\nCells,B,100",
        links="name,bus0,bus1,p_nom,efficiency\nIn,2,B,10,0.9\nOut,B,2,20,0.5",
        loads__p_set=",Town\n0,50\n1,120",
    )
    # 20 MWh are bought at 5, and 9 of them replace gas at 70.
    assert bidlens.settle(scenario).bid_cost == approx(2 * (250 + 450 + 30 * 70) + 100 - 9 * 70)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"links": "name,bus0,bus1,p_nom,efficiency\nK,1,2,9,0.9"}, r"efficiency in links \(K\)"),
        ({"generators": "name,bus,p_nom,committable\nG,1,99,True"}, "committable in generators"),
        ({"buses": "name,v_nom,carrier\n1,220,AC\n2,220,heat"}, "buses for heat"),
        ({"snapshots": "name,weightings\na,1\nb,3"}, "the weightings differ"),
        ({"loads__p_set": ",Town\n0,5\n1,", "snapshots": "name\na\nb"}, "snapshot 2 has no number"),
        ({"loads": "name,bus,p_set\nTown,9,80"}, "“Town”: its bus, “9”, is not among"),
    ],
)
def test_what_cannot_be_read_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        read(**changes)


def test_a_netcdf_file_gets_the_line_that_exports_it():
    with pytest.raises(InputError, match=r"Network\('de.nc'\).export_to_csv_folder"):
        read_files([("de.nc", b"\x89HDF\r\n")])


def test_lines_in_ohms_never_replace_those_of_the_open_scenario():
    onto = bottleneck().document()
    with pytest.raises(InputError, match="These are PyPSA's tables"):
        read_files([("lines.csv", TABLES["lines.csv"])], onto=onto)
    per_unit = TABLES["lines.csv"].replace(b",x,", b",x (pu),").replace(b"12", b"0.2")
    assert read_files([("lines.csv", per_unit)], onto=onto).scenario.lines[0].x_pu == 0.2


def test_the_generators_alone_are_an_offer_stack():
    reading = read_files([("generators.csv", TABLES["generators.csv"])], Answers(demand_mw=80))
    assert [unit.price for unit in reading.scenario.generators] == [5, 70]


def test_scigrid_costs_what_pypsa_finds():
    day = load_source(str(data_file("pypsa/scigrid-de"))).scenario
    assert (len(day.buses), day.buses[0].y) == (585, approx(52.3604, abs=1e-4))
    assert bidlens.settle(day).bid_cost == approx(6_684_817.32, rel=1e-6)
    assert bidlens.settle(bidlens.change(day, storage=[])).bid_cost == approx(
        6_948_581.27, rel=1e-6
    )


def test_a_planning_problem_runs_only_if_the_user_says_so():
    folder = str(data_file("pypsa/ac-dc-meshed"))
    with pytest.raises(InputError, match=r"p_nom_extendable.*global constraint co2_limit"):
        load_source(folder)
    assert load_source(folder, Answers(capacities="stated")).scenario.steps == 10


def test_a_series_is_matched_to_the_snapshots_by_its_times():
    rows = "snapshot,Town\n2030-01-01T02:00:00,40\n2030-01-01T00:00:00,80"
    assert over_time(loads__p_set=rows).profiles["Load Town"].tolist() == [1, 0.5]
    with pytest.raises(InputError, match="are not the snapshots'"):
        over_time(loads__p_set=rows.replace("2030", "2031"))


def test_a_generator_with_a_set_point_is_fixed_and_named():
    units = b"name,bus,p_nom,marginal_cost,p_set\nHydro,1,90,5,\nGas,2,90,70,30"
    reading = read_files(list((TABLES | {"generators.csv": units}).items()))
    assert bidlens.settle(reading.scenario).bid_cost == approx(50 * 5 + 30 * 70)
    assert "Fixed at their p_set, whatever they cost: Gas." in reading.notes
