import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.visitor import Visitor, launch
from tests.servers import Server


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        # No page lives long enough to repay the optimising compilers' use of the other core.
        chromium = launch(playwright, "--js-flags=--no-turbofan --no-maglev")
        if chromium is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("home")) as running:
        yield running


@pytest.fixture(scope="session")
def idle_visitors():
    """Pages of the shared server that earlier tests have left. Loading one takes seconds."""
    return []


@pytest.fixture
def visit(browser, idle_visitors, request):
    """Opens a path or an address as a newcomer. Any console error fails the test.

    A path starts over in an idle page if there is one. `fresh` asks for a browser of its own,
    for a test that is about loading or that changes the browser's state.
    """
    visitors, lent, failures = [], [], request.session.testsfailed

    def open_page(address="/", size=(1280, 720), wait=True, fresh=False):
        shares = address.startswith("/") and not fresh
        if address.startswith("/"):
            address = request.getfixturevalue("server").url + address
        if shares and idle_visitors:
            visitor = idle_visitors.pop().start_over(address, size)
        else:
            visitor = Visitor(browser, address, size)
        visitors.append(visitor)
        if shares:
            lent.append(visitor)
        return visitor.settled() if wait else visitor

    yield open_page
    complaints = [complaint for visitor in visitors for complaint in visitor.complaints]
    passed = not complaints and request.session.testsfailed == failures
    for visitor in visitors:
        if passed and visitor in lent and visitor.is_at_rest():
            idle_visitors.append(visitor)
        else:
            visitor.context.close()
    assert complaints == []
