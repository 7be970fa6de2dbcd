"""The share dialog: the link, its QR code, and who can reach it."""

import ipaddress
from urllib.parse import urlencode, urljoin, urlsplit

import segno
from dash import html

from components.blocks import Note
from components.page.results import note
from components.page.widgets import Content, Node, button, row
from components.page_state import PageState


def link_address(now: PageState) -> str:
    work = now.work
    solved = {"tab": work.tab if work.tab != "overview" else "", "select": work.selection}
    query = urlencode({name: value for name, value in solved.items() if value})
    settings = now.services.settings
    root = urljoin(settings.public_url, settings.root) if settings.public_url else work.address
    return f"{root.rstrip('/')}/s/{work.link}{'?' * bool(query)}{query}"


def only_here(address: str) -> bool:
    """Whether the address leads to a different place, or nowhere, on any other computer."""
    host = urlsplit(address).hostname or ""
    try:
        number = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")
    return number.is_loopback or number.is_unspecified


def qr_picture(address: str) -> str:
    return segno.make(address, error="m", micro=False).svg_data_uri(
        light="#fff", border=3, omitsize=True
    )


def qr_code(address: str) -> Node:
    return html.Img(src=qr_picture(address), alt="QR code of the link")


def share_dialog(now: PageState) -> Content:
    if not now.work.link:
        again = button("Make a new link", {"type": "share"}, "share", "primary")
        return "Share", [
            html.P("The comparison has changed since its link was made."),
            row([again]),
        ]
    address = link_address(now)
    local = Note(
        "Only this computer can open this address",
        [
            "To share with a room, start Bidlens with “bidlens --host 0.0.0.0” and open it by this "
            "computer's address on the network."
        ],
        "warning",
    )
    return "Share this comparison", [
        html.P(address, id="link"),
        row(
            [
                button("Copy the link", {"type": "copy"}, "copy", "primary"),
                button("Title and notes", {"type": "dialog", "name": "describe"}),
            ]
        ),
        qr_code(address),
        html.P(
            "Anyone with the link can read the whole scenario. The link never changes: whoever "
            "edits it works on a copy of their own."
        ),
        note(local) if only_here(address) else None,
    ]
