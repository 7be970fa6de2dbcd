"""The health check, the headers, compression, and life behind a proxy."""

from collections.abc import Iterable
from typing import Any

from dash import Dash
from flask import Flask, Request, Response, request
from flask_compress import Compress
from werkzeug.middleware.proxy_fix import ProxyFix

from components.hosting.password import require_password
from components.jobs.queue import NO_WORKER
from components.jobs.store import StoreError
from components.services import Services
from scenarios.links import LinkStoreError

_VENDOR = "/assets/vendor/"
_LIBRARIES = ("/_dash-component-suites/", _VENDOR)


class _CompressedLibraries(dict[str, bytes]):
    """Keeps the large scripts compressed, which a whole room fetches at once. Nothing else."""

    def set(self, key: str, content: bytes) -> None:
        if any(folder in key for folder in _LIBRARIES) and len(self) < 200:
            self[key] = content


def _library_path(asked: Request) -> str:
    return asked.path if asked.method == "GET" and asked.path.startswith(_LIBRARIES) else ""


def _keep_vendor_files(response: Response) -> Response:
    """Files are streamed, and a stream would be compressed anew for each visitor."""
    if request.path.startswith(_VENDOR) and response.status_code == 200:
        response.direct_passthrough = False
        response.make_sequence()
        response.headers["Cache-Control"] = "private, max-age=31536000"  # Dash dates the address
    return response


def protect(flask: Flask, services: Services) -> None:
    """Call this before Dash is attached, so that the password comes before all of its routes."""
    settings = services.settings
    flask.config.update(
        MAX_CONTENT_LENGTH=int(settings.max_file_mb * 1.4e6) + 2_000_000,  # an upload, in base 64
        SESSION_COOKIE_NAME="bidlens",
        SESSION_COOKIE_PATH=settings.root,
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=settings.public_url.startswith("https:"),
        COMPRESS_ALGORITHM="gzip",
        COMPRESS_LEVEL=4,
        COMPRESS_CACHE_BACKEND=_CompressedLibraries,
        COMPRESS_CACHE_KEY=_library_path,
    )
    Compress(flask)
    flask.after_request(_keep_vendor_files)  # runs first, because it is added later
    if settings.password:
        require_password(flask, settings.password, settings.root)

    @flask.route("/healthz")
    def health() -> tuple[dict[str, str], int]:
        try:
            services.links.check_writable()
            services.jobs.board.store.set("health", True, 10)
            if not services.jobs.queue.has_workers():
                return {"status": "failing", "cause": NO_WORKER}, 503
        except (LinkStoreError, StoreError) as error:
            return {"status": "failing", "cause": str(error)}, 503
        return {"status": "ok"}, 200

    inner, prefix = flask.wsgi_app, settings.root.rstrip("/")

    def without_prefix(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        """A proxy may pass the prefix on or take it off. Both work."""
        path = environ.get("PATH_INFO", "")
        if prefix and (path == prefix or path.startswith(prefix + "/")):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        return inner(environ, start_response)

    flask.wsgi_app = ProxyFix(without_prefix, x_for=settings.proxies, x_proto=settings.proxies)  # type: ignore[method-assign]


def add_security_headers(flask: Flask, dash: Dash) -> None:
    """Call this after the callbacks are registered: their inline scripts are allowed by hash."""
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(dash.csp_hashes())}; "
        "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; font-src 'self' data:; "
        "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
    )

    @flask.after_request
    def headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["X-Frame-Options"] = "SAMEORIGIN"
        response.headers["Referrer-Policy"] = "no-referrer"  # a link's address is its secret
        if flask.config["SESSION_COOKIE_SECURE"]:
            response.headers["Strict-Transport-Security"] = "max-age=15552000"
        return response
