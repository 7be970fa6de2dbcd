"""The page's own styles and scripts as two files, since a hall fetches them all at once."""

import gzip
import hashlib
from pathlib import Path

from flask import Flask, Response, request

OWN_FILES = r"^[a-z]+\.(css|js)$"  # what Dash is to leave out: plotly.min.js is not among them
_KINDS = {"css": "text/css", "js": "text/javascript"}


def add_bundle(flask: Flask, assets: Path, suffix: str) -> str:
    """Serve all the folder's files of this kind as one. Returns its address within the site."""
    content = b"\n".join(path.read_bytes() for path in sorted(assets.glob(f"*.{suffix}")))
    packed = gzip.compress(content)

    def bundle() -> Response:
        is_packed = request.accept_encodings["gzip"] > 0
        headers = {"Cache-Control": "private, max-age=31536000", "Vary": "Accept-Encoding"}
        headers |= {"Content-Encoding": "gzip"} if is_packed else {}
        return Response(packed if is_packed else content, 200, headers, _KINDS[suffix])

    flask.add_url_rule(f"/assets/all.{suffix}", f"all_{suffix}", bundle)
    return f"assets/all.{suffix}?v={hashlib.sha256(content).hexdigest()[:12]}"
