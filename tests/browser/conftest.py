import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.visitor import Visitor, launch
from tests.servers import Server


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        chromium = launch(playwright)
        if chromium is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("home")) as running:
        yield running


@pytest.fixture
def visit(browser, request):
    """Opens a path or an address in a new browser. Any console error fails the test."""
    visitors = []

    def open_page(address="/", size=(1280, 720), wait=True):
        if address.startswith("/"):
            address = request.getfixturevalue("server").url + address
        visitors.append(Visitor(browser, address, size))
        return visitors[-1].settled() if wait else visitors[-1]

    yield open_page
    complaints = [complaint for visitor in visitors for complaint in visitor.complaints]
    for visitor in visitors:
        visitor.context.close()
    assert complaints == []
