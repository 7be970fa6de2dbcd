"""The dashboard. `python app.py` serves it, and `app:server` is its WSGI application."""

import argparse
import sys
from functools import cache
from pathlib import Path

from flask import Flask

from components.game.routes import add_game
from components.hosting.bundles import OWN_FILES, add_bundle
from components.hosting.guards import add_security_headers, protect
from components.hosting.memory import return_large_blocks
from components.hosting.open_files import raise_file_limit
from components.hosting.serving import lasting_secret, serve
from components.page.layout import INDEX, Page, layout
from components.page.update import register_update
from components.page.waiting import register_waiting
from components.services import Services
from engine.errors import BidlensError
from scenarios.settings import add_address, settings


@cache
def _build() -> tuple[Flask, Services]:
    raise_file_limit()  # here, so that other WSGI servers gain by these too
    return_large_blocks()
    services = Services(settings())
    flask = Flask(__name__, static_folder=None)
    flask.secret_key = lasting_secret(services.settings.home)
    protect(flask, services)
    add_game(flask, services)
    assets, root = Path(__file__).parent / "assets", services.settings.root
    dash = Page(
        __name__,
        server=flask,  # type: ignore[arg-type]
        assets_folder=str(assets),
        assets_ignore=OWN_FILES,
        external_stylesheets=[root + add_bundle(flask, assets, "css")],
        external_scripts=[root + add_bundle(flask, assets, "js")],
        index_string=INDEX.replace("{root}", root),
        requests_pathname_prefix=root,
        routes_pathname_prefix="/",
        title="Bidlens",
        update_title="",
    )
    dash.layout = layout()
    register_update(dash, services)
    register_waiting(dash, services.jobs)
    add_security_headers(flask, dash)
    return flask, services


def __getattr__(name: str) -> Flask:
    # Built on first use, because each worker process imports the main module again.
    if name == "server":
        return _build()[0]
    raise AttributeError(name)


def main(arguments: list[str] | None = None) -> None:
    """Serve the dashboard until interrupted."""
    parser = argparse.ArgumentParser(description=main.__doc__)
    add_address(parser)
    given = parser.parse_args(arguments)
    try:
        serve(*_build(), given.host, given.port)
    except BidlensError as error:
        print(error, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
