"""From an edit, a click or a link to what is drawn, beside the same on a bare Dash page."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.benchmarks.measuring import verdict
from tests.browser.visitor import Visitor, launch
from tests.servers import AS_SHIPPED, Server

_SHOWN = "(chart) => document.querySelector(chart) && performance.now()"
_CHANGED = """(chart) => {
    const text = () => document.querySelector(chart)?.textContent, before = text();
    window.took = 0;
    document.addEventListener('keydown', () => {
        const pressed = performance.now();
        (function look() {
            if (text() && text() !== before) window.took = performance.now() - pressed;
            else requestAnimationFrame(look);
        })();
    }, { once: true, capture: true });
}"""
_PAINTED = """async (kind) => {
    const started = performance.now(), n = (window.turn = (window.turn || 0) + 1) % 3;
    const graph = document.querySelector('.js-plotly-plot');
    if (kind === 'ours') bidlens.local.select({ value: `generator:Generator ${n + 1}` });
    else await Plotly.restyle(graph, { selectedpoints: [[n]] });
    await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
    return performance.now() - started;
}"""


def measure(browser, url, box, chart, kind):
    """Median seconds of opening in a new browser, of an edit, and of a highlight."""
    opens, edits = [], []
    for _ in range(5):
        page = Visitor(browser, url).page
        opens.append(page.wait_for_function(_SHOWN, arg=chart).json_value())
        page.context.close()
    page = Visitor(browser, url).page
    if kind == "ours":
        page.get_by_role("button", name="Edit column B").click()
    for value in range(1100, 1135, 5):
        time.sleep(1)
        box(page).fill(str(value))
        page.evaluate(_CHANGED, chart)
        box(page).press("Enter")
        edits.append(page.wait_for_function("() => window.took").json_value())
    time.sleep(1)
    lights = [page.evaluate(_PAINTED, kind) for _ in range(9)]
    return [statistics.median(times) / 1000 for times in (opens, edits, lights)]


def main():
    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        browser = launch(playwright)
        with Server(Path(home), AS_SHIPPED, workers=2) as server:
            first = Visitor(browser, server.url).settled()
            link = first.press("Share").page.locator("#link").inner_text()
            first.context.close()
            time.sleep(10)  # the server and its workers are still importing pandapower
            chart = '[data-block="money-flow"] .panel:last-child .sankey'
            ours = measure(
                browser, link, lambda page: page.get_by_label("Demand", exact=True), chart, "ours"
            )
        with Server(
            Path(home), [sys.executable, "-m", "tests.benchmarks.bare_page", "{port}"]
        ) as server:
            bare = measure(
                browser, server.url, lambda page: page.locator("input#value"), ".bartext", "bare"
            )
    for name, most, mine, theirs in zip(
        ("link", "edit", "highlight"), (2, 1, 0.1), ours, bare, strict=True
    ):
        print(f"{name:10}{mine:6.3f} s, bare page {theirs:.3f} s", verdict(name, mine < most))
