"""Running the production server."""

import contextlib
import logging
import os
import secrets
import signal
import sys
import threading
from pathlib import Path
from typing import Any

import waitress
from flask import Flask

from components.hosting.open_files import YieldingChannel, connection_limit, raise_file_limit
from components.jobs.tasks import settle_in
from components.services import Services
from engine.errors import InputError
from scenarios.presets import PRESETS, load_preset


def lasting_secret(home: Path) -> str:
    """The key that signs jobs and sessions. All of a host's processes must share it."""
    if given := os.environ.get("DASH_SECRET_KEY"):
        return given
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    path = home / "secret"
    if not path.exists():
        # Written aside and then linked, so that of two servers starting at once one wins whole.
        fresh = home / f"secret.{os.getpid()}"
        fresh.touch(mode=0o600)
        fresh.write_text(secrets.token_hex(32))
        with contextlib.suppress(FileExistsError):
            os.link(fresh, path)
        fresh.unlink()
    return path.read_text()


def _warm_up(services: Services) -> None:
    for name in PRESETS:
        load_preset(name)
    services.jobs.queue.start(whole=True)


def serve(flask: Flask, services: Services, host: str, port: int) -> None:
    """Serve through waitress, with the workers and the presets warming up meanwhile."""
    sockets: dict[int, Any] = {}
    try:
        # Each waiting visitor holds a thread.
        server = waitress.create_server(
            flask,
            map=sockets,
            host=host,
            port=port,
            threads=96,
            connection_limit=connection_limit(raise_file_limit(), services.settings.workers),
            asyncore_use_poll=True,
            clear_untrusted_proxy_headers=False,
            outbuf_overflow=8_000_000,
            max_request_body_size=flask.config["MAX_CONTENT_LENGTH"],
        )
    except (OSError, OverflowError, ValueError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error}. Try another --port."
        ) from None
    for listener in sockets.values():  # a host's name may stand for several addresses
        if hasattr(listener, "channel_class"):
            listener.channel_class = YieldingChannel
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    services.jobs.queue.start()
    settle_in()
    warm_up = threading.Timer(2, _warm_up, [services])
    warm_up.daemon = True
    warm_up.start()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    port = getattr(server, "effective_port", port)
    print(
        f"Bidlens is at http://{host}:{port}{services.settings.root}  (Ctrl+C stops it)", flush=True
    )
    server.run()
