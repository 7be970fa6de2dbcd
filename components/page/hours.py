"""The dialog in which downloads are matched to a scenario's profiles."""

from dash import html

from components.blocks import Control
from components.page.reading import reading_trouble
from components.page.widgets import Content, button, control, file_picker, row
from components.page_state import PageState
from scenarios.real_hours import PRICES


def hours_dialog(now: PageState) -> Content:
    state = now.work.dialog

    def choice(profile: str, chosen: str) -> Control:
        is_prices = profile == PRICES
        names = [name for name, is_price in state["columns"] if is_price == is_prices or is_prices]
        blank = "No back-test" if is_prices else "Keep the scenario's own"
        options = [("", blank), *((name, name) for name in names)]
        return Control("select", profile, chosen, {"type": "feed", "profile": profile}, options)

    feeds = [control(choice(*item)) for item in state.get("feeds", {}).items()]
    words = (
        "Load, wind and solar from ENTSO-E, SMARD or Energy-Charts, or any table with a time "
        "column, replace the scenario's own hours. Add the real prices to see how close it comes."
    )
    label = "Add more downloads" if feeds else "Choose downloads, or drop them here"
    return "Use real hours", [
        html.P(words, className="how"),
        file_picker(label, {"type": "upload_hours"}, now.services.settings.max_file_mb * 1e6),
        *([html.H3("Which column feeds which profile?"), row(feeds, "controls")] * bool(feeds)),
        *reading_trouble(state, "No hours were changed", "use_hours"),
        row([button("Use these hours", {"type": "use_hours"}, look="primary")]) if feeds else None,
    ]
