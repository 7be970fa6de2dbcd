"""One password for the whole site, if the host sets one."""

import hmac
from typing import Any

from flask import Flask, redirect, render_template_string, request, session

from components.hosting.rates import Rate

_TRIES_PER_MINUTE = 200
_OPEN = ("/healthz", "/sign-in")
_PAGES = ("/", "/play", "/play/", "/play/host")
_PAGE = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Sign in to Bidlens</title><link rel="icon" href="data:,">
<style>
body { margin: 0; background: #17222e; color: #17222e; font: 16px system-ui, sans-serif; }
form { display: grid; gap: 12px; max-width: 280px; margin: 20vh auto; padding: 24px;
       border-radius: 12px; background: #fff; }
h1, p { margin: 0; } p { color: #b3261e; }
input, button { padding: 9px; border: 1px solid #83909c; border-radius: 6px; font: inherit; }
button { border: 0; background: #e3b448; font-weight: 600; }
</style>
<main><form method="post"><h1>Bidlens</h1>
<label for="password">Password</label>
<input id="password" name="password" type="password" autofocus required>
{% if fault %}<p role="alert">{{ fault }}</p>{% endif %}
<button>Sign in</button></form></main></html>"""


def require_password(flask: Flask, password: str, root: str) -> None:
    """`root` is the page's path as browsers see it."""
    # Sessions carry this, so that changing the password signs everyone out.
    proof = hmac.new(str(flask.secret_key).encode(), password.encode(), "sha256").hexdigest()
    tries = Rate(_TRIES_PER_MINUTE)

    @flask.before_request
    def guard() -> Any:
        if request.path in _OPEN or hmac.compare_digest(session.get("proof", ""), proof):
            return None
        if request.method == "GET" and (request.path in _PAGES or request.path.startswith("/s/")):
            session["wanted"] = request.full_path.lstrip("/").rstrip("?")[:1000]
            return redirect(f"{root}sign-in")
        return "Sign in first.", 401

    @flask.route("/sign-in", methods=["GET", "POST"])
    def sign_in() -> Any:
        if request.method == "GET":
            return render_template_string(_PAGE)
        if not tries.allows():
            return render_template_string(_PAGE, fault="Too many tries. Wait a minute."), 429
        if not hmac.compare_digest(request.form.get("password", "").encode(), password.encode()):
            return render_template_string(_PAGE, fault="That is not the password."), 401
        session["proof"] = proof
        return redirect(root + session.pop("wanted", ""))
