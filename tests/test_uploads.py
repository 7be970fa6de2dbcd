"""Grid files brought to a running server, as the page brings them."""

import base64

import pytest

from tests.client import Client
from tests.markets import data_file
from tests.servers import Server

pytestmark = pytest.mark.server


def encoded(files):
    return [[name, base64.b64encode(content).decode()] for name, content in files.items()]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("home")) as running:
        yield running


def test_pypsas_tables_chosen_together_are_refused(server):
    lines = b"name,bus0,bus1,x,s_nom\nValley,1,2,12,200\n"
    files = encoded({"buses.csv": b"Bus,v_nom\n1,220\n2,220\n", "lines.csv": lines})
    client = Client(server.url).load().act(type="upload", files=files)
    assert "These are PyPSA" in str(client.regions)


def test_rts_gmlc_opens_and_compares_marginal_pricing_with_pay_as_bid(server):
    case = data_file("matpower/case_RTS_GMLC.m")
    files = encoded({case.name: case.read_bytes()})
    client = Client(server.url).load().act(type="upload", files=files)
    assert "DC 113-316 is closed" in str(client.regions)
    assert "Marginal pricing" in client.summary
    assert "231,536" in client.summary  # as bid, consumers pay the published cost
