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


def edit_times(page, control, chart, moves):
    """From each key's press to the redrawn chart. A move is a text to enter, or a key."""
    times = []
    for text, key in moves:
        time.sleep(1)
        while page.evaluate("document.body.matches('.busy')"):
            time.sleep(0.5)
        if text:
            control.fill(text)
        page.evaluate(_CHANGED, chart)
        control.press(key)
        times.append(page.wait_for_function("() => window.took", polling=200).json_value())
    return times


def measure(browser, url, control, chart, moves, kind):
    """Median seconds of opening in a new browser, of an edit, and of a highlight."""
    opens = []
    for _ in range(5):
        page = Visitor(browser, url).page
        opens.append(page.wait_for_function(_SHOWN, arg=chart).json_value())
        page.context.close()
    page = Visitor(browser, url).page
    page.wait_for_function(_SHOWN, arg=chart)
    time.sleep(3)
    edits = edit_times(page, control(page), chart, moves)
    time.sleep(1)
    lights = [page.evaluate(_PAINTED, kind) for _ in range(9)]
    page.context.close()
    return [statistics.median(times) / 1000 for times in (opens, edits, lights)]


def slider(name):
    return lambda page: page.get_by_role("slider", name=name)


def main():
    chart, keys = '[data-block="bridge"] .cartesianlayer', [("", "ArrowLeft")] * 9
    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        browser = launch(playwright)
        with Server(Path(home), AS_SHIPPED, workers=2) as server:
            first = Visitor(browser, server.url).settled()
            link = first.press("Share").page.locator("#link").inner_text()
            time.sleep(10)  # the server and its workers are still importing pandapower
            ours = measure(browser, link, slider("Demand"), chart, keys, "ours")
            page = first.act(type="market", value="preset:germany-2024").settled().page
            time.sleep(10)
            gas = edit_times(page, slider("Price of Gas")(page), chart, keys[:7])
            first.context.close()
        command = [sys.executable, "-m", "tests.benchmarks.bare_page", "{port}"]
        with Server(Path(home), command) as server:
            typed = [(str(value), "Enter") for value in range(1100, 1109)]
            bare = measure(
                browser, server.url, lambda p: p.locator("input#value"), ".bartext", typed, "bare"
            )
    for name, mine, theirs, most in (
        ("link", ours[0], bare[0], 2),
        ("slider", ours[1], bare[1], 5 * bare[1]),
        ("gas price", statistics.median(gas) / 1000, bare[1], 25 * bare[1]),
        ("highlight", ours[2], bare[2], 0.1),
    ):
        words = f"{name:10}{mine:6.3f} s, bare page {theirs:.3f} s, {mine / theirs:.1f} times"
        print(words, verdict(name, mine <= most))
