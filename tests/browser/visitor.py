"""A person at the page, as the browser tests and benchmarks drive it."""

import re
import shutil
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

expect.set_options(timeout=30_000)

NO_CHARTS = "/?tab=sweep"  # for tests of the cards and their figures: drawing is the slow part

_NAMES = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
# Chromium would draw each new window's address bar as a web page, and keep a renderer in reserve.
_UNUSED = [
    "InitialWebUI",
    "PreloadTopChromeWebUI",
    "SpareRendererForSitePerProcess",
    "WebUIOmniboxAimPopup",
    "WebUIOmniboxFullPopup",
    "WebUIOmniboxPopup",
    "WebUIReloadButton",
]
# Chromium heeds only the last such list, so ours repeats these from Playwright's.
_UNUSED += [
    "AimEnabled",
    "AvoidUnnecessaryBeforeUnloadCheckSync",
    "DestroyProfileOnBrowserClose",
    "HttpsFirstBalancedModeAutoEnable",
    "HttpsUpgrades",
    "LensOverlay",
    "MediaRouter",
    "NetworkTimeServiceQuerying",
    "OptimizationHints",
    "PaintHolding",
    "PreconnectToSearch",
    "SuppressFullscreenFromUnfocusedView",
    "ThirdPartyStoragePartitioning",
]
_DRAWN = """() => document.body.matches('.ready:not(.busy, .asking)')
    && !bidlens.isDrawing()
    && [...document.querySelectorAll('.panel')].every(panel => panel.querySelector('.main-svg'))
    && (!document.querySelector('#dialog-body [data-action*=add_row]')
        || document.querySelector('.ag-header-cell')
        && document.querySelector('.ag-cell, .ag-overlay-no-rows-center'))"""
_SETTLED = f"""async () => {{
    const drawn = {_DRAWN}, deadline = performance.now() + 60_000;
    for (let inRow = 0; inRow < 2; inRow++) {{
        while (!document.body || !drawn()) {{
            if (performance.now() > deadline) throw new Error('The page does not settle.');
            inRow = 0;
            await new Promise(done => setTimeout(done, 15));
        }}
        await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
    }}
}}"""
_START_OVER = """(url) => {
    sessionStorage.clear();
    history.replaceState(null, '', url);
    document.activeElement.blur();
    scrollTo(0, 0);
    document.body.classList.remove('ready');
    bidlens.say('');
    bidlens.start();
}"""
_HOVERED = "() => document.querySelector('.js-plotly-plot:hover')?._hoverdata?.length"


def launch(playwright, *flags):
    """Chromium from the system or from Playwright, or None if there is neither."""
    found = filter(None, map(shutil.which, _NAMES))
    path = next(found, playwright.chromium.executable_path)
    if not Path(path).exists():
        return None
    flags = [*flags, *_QUIET, "--disable-gpu", f"--disable-features={','.join(_UNUSED)}"]
    return playwright.chromium.launch(executable_path=path, args=flags)


class Visitor:
    """`complaints` collects console errors and requests to other hosts."""

    def __init__(self, browser, url, size=(1280, 720)):
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]})
        self.page, self.complaints = self.context.new_page(), []
        host = urlsplit(url).netloc

        def check_request(request):
            if request.url.startswith("http") and urlsplit(request.url).netloc != host:
                self.complaints.append(request.url)

        self.page.on("request", check_request)
        self.page.on("console", lambda m: m.type == "error" and self.complaints.append(m.text))
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.goto(url)

    def settled(self):
        """Wait until nothing is being asked, solved or drawn."""
        self.page.evaluate(_SETTLED)
        return self

    def start_over(self, url, size):
        """Open an address as a newcomer would, but without loading the page's scripts again."""
        self.page.mouse.move(0, 0)
        self.page.evaluate(_START_OVER, url)
        self.page.set_viewport_size({"width": size[0], "height": size[1]})
        return self

    def is_at_rest(self):
        return self.page.evaluate(_DRAWN)

    @contextmanager
    def _column_open(self, label):
        """A column's choices show once it is opened."""
        found = re.search(r"(?:Duplicate|of) column ([A-D])$", label)
        edit = found and self.page.get_by_role("button", name=f"Edit column {found[1]}")
        is_shut = edit and self.settled() and edit.get_attribute("aria-expanded") == "false"
        if is_shut:
            edit.click()
        yield
        if is_shut:
            self.act(type="edit")

    def press(self, name, within="body", wait=True):
        with self._column_open(name):
            self.page.locator(within).get_by_role("button", name=name, exact=True).first.click()
        return self.settled() if wait else self

    def tab(self, name):
        if self.settled().page.get_by_role("tab", name=name).count():
            self.page.get_by_role("tab", name=name).click()
        else:
            self.press("More").page.get_by_role("dialog").get_by_role("button", name=name).click()
        return self.settled()

    def choose(self, label, option, wait=True):
        with self._column_open(label):
            self.page.get_by_role("combobox", name=label, exact=True).select_option(label=option)
        return self.settled() if wait else self

    def enter(self, label, value, wait=True):
        box = self.page.get_by_label(label, exact=True)
        box.fill(str(value))
        box.press("Enter")
        return self.settled() if wait else self

    def act(self, **action):
        """Send an action directly, to set a scene quickly."""
        self.page.evaluate("action => bidlens.act(action)", action)
        return self

    def figures(self, letter):
        return self.page.locator(f":is(.figures, .trouble).column-{'ABCD'.index(letter)}")

    def block(self, name):
        return self.page.locator(f'[data-block="{name}"]')

    def click_mark(self, mark):
        """Plotly takes clicks on a layer above its marks, so click where the mark is."""
        mark.scroll_into_view_if_needed()
        box = mark.bounding_box()
        middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(*middle)
        self.page.wait_for_function(_HOVERED)
        self.page.mouse.click(*middle)
        return self.settled()

    def download(self, name, within="body"):
        with self.page.expect_download() as started:
            self.press(name, within)
        return Path(started.value.path()).read_bytes()

    def upload(self, name, content):
        if not self.page.locator(".open-sheet").count():
            self.press("Open")
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        with self.page.expect_response("**/_dash-update-component*"):
            self.page.locator("input[type=file]").set_input_files(file)
        return self.settled()

    def cell(self, row, field):
        return self.page.locator(f'#grid-frame [row-id="{row}"] [col-id="{field}"]')

    def type_in_cell(self, row, field, text):
        self.cell(row, field).dblclick()
        self.cell(row, field).locator("input").fill(text)
        with self.page.expect_response("**/_dash-update-component*"):
            self.page.keyboard.press("Enter")
        return self.settled()
