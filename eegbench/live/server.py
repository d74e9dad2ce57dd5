"""A web server that only this machine's own page can talk to.

Any web site can make a browser send requests to 127.0.0.1, and can rebind its own name to that
address. So every request's Host and Origin are checked, and no route takes a path.
"""

import asyncio
import errno
import json
import math
import signal
import socket
import threading
import webbrowser
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from importlib.resources import files
from typing import Any

import numpy as np
from aiohttp import web

from eegbench.arrays import FloatArray
from eegbench.errors import InputError, unknown_name

HOST = "127.0.0.1"

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]
#: Takes the query; returns a description and the arrays that go with it.
View = Callable[[Mapping[str, str]], tuple[dict[str, Any], Sequence[FloatArray]]]
#: Takes the posted JSON object; returns the reply.
Action = Callable[[dict[str, Any]], dict[str, Any] | None]

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def make_app(
    page: str, views: Mapping[str, View], actions: Mapping[str, Action]
) -> web.Application:
    """Serve ``page`` at ``/``, and views (GET) and actions (POST) at ``/api/<name>``."""
    app = web.Application(middlewares=[_guard], client_max_size=64 * 1024)
    app.on_response_prepare.append(_add_headers)
    app.router.add_get("/", _asset(f"{page}.html"))
    for entry in files(__package__).joinpath("static").iterdir():
        if entry.name.endswith((".css", ".js", ".svg")):
            app.router.add_get(f"/static/{entry.name}", _asset(entry.name))
    for name, view in views.items():
        app.router.add_get(f"/api/{name}", _view(view))
    for name, action in actions.items():
        app.router.add_post(f"/api/{name}", _action(action))
    return app


def listen(port: int | None, usual: int) -> socket.socket:
    """Bind to ``port``; 0 is any free one, and None is ``usual`` or, if that is taken, any."""
    if port is None:
        with suppress(InputError):
            return listen(usual, usual)
        port = 0
    if not 0 <= port <= 65535:
        raise InputError(f"--port must be from 0 to 65535; got {port}.")
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else "cannot be used"
        raise InputError(
            f"port {port} {cause}. Name another with --port, or take any free one with --port 0."
        ) from error


def serve(app: web.Application, listener: socket.socket, title: str, browser: bool) -> None:
    """Print the address and serve until Ctrl-C, SIGTERM or the terminal's closing."""

    async def run() -> None:
        stop = asyncio.Event()
        loop = asyncio.get_running_loop()
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number is None or (name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN):
                continue  # no such signal here, or nohup
            with suppress(NotImplementedError):  # on Windows, Ctrl-C is a KeyboardInterrupt
                loop.add_signal_handler(number, stop.set)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=1.0)
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            url = f"http://{HOST}:{listener.getsockname()[1]}/"
            print(f"{title}: {url}\nPress Ctrl-C to stop.", flush=True)
            if browser:
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            await stop.wait()
        finally:
            await runner.cleanup()

    with suppress(KeyboardInterrupt):
        asyncio.run(run())


def number(fields: Mapping[str, Any], name: str, default: float | None = None) -> float:
    """Return a request's field as a finite number."""
    with suppress(TypeError, ValueError, OverflowError):
        if math.isfinite(value := float(fields.get(name, default))):
            return value
    raise InputError(f"{name} must be a number; got {fields.get(name)!r}.")


def choice(fields: Mapping[str, Any], name: str, valid: Sequence[str]) -> str:
    """Return a request's field, which must be one of ``valid``."""
    if fields.get(name) not in list(valid):
        raise unknown_name(name, fields.get(name), valid)
    return fields[name]


def rows_asked(query: Mapping[str, str], n_channels: int) -> range:
    """Return the page of channels that a request's ``first`` and ``count`` name."""
    first = min(max(int(number(query, "first", 0)), 0), n_channels - 1)
    count = min(max(int(number(query, "count", 8)), 1), 64)
    return range(first, min(first + count, n_channels))


@web.middleware
async def _guard(request: web.Request, handler: Handler) -> web.StreamResponse:
    address = request.get_extra_info("sockname")
    port = address[1] if address else None
    host = request.headers.get("Host", "").lower()
    if (host if ":" in host else f"{host}:80") not in (f"{HOST}:{port}", f"localhost:{port}"):
        raise web.HTTPForbidden(text=f"Refused: open http://{HOST}:{port}/ instead.")
    # Browsers send no Origin for an image or a script; Sec-Fetch-Site tells on those.
    from_elsewhere = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    followed_link = request.path == "/" and request.headers.get("Sec-Fetch-Dest") == "document"
    own = f"http://{host}"
    if request.headers.get("Origin", own) != own or (from_elsewhere and not followed_link):
        raise web.HTTPForbidden(text="Refused: the request came from another site.")
    try:
        return await handler(request)
    except InputError as error:
        return web.json_response({"error": str(error)}, status=400)


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


def _asset(name: str) -> Handler:
    body = files(__package__).joinpath("static", name).read_bytes()
    kind = _TYPES[name.rpartition(".")[2]]

    async def handle(request: web.Request) -> web.Response:
        return web.Response(body=body, content_type=kind, charset="utf-8")

    return handle


def _view(view: View) -> Handler:
    async def handle(request: web.Request) -> web.Response:
        about, arrays = await asyncio.to_thread(view, request.query)
        if not arrays:
            return web.json_response(_plain(about))
        return web.Response(body=_pack(about, arrays), content_type="application/octet-stream")

    return handle


def _action(action: Action) -> Handler:
    async def handle(request: web.Request) -> web.Response:
        # A form on another site cannot send this type.
        if request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType(text="Send application/json.")
        try:
            fields = json.loads(await request.read())
        except (ValueError, RecursionError):
            fields = None
        if not isinstance(fields, dict):
            raise InputError("the request must be a JSON object.")
        return web.json_response(_plain(await asyncio.to_thread(action, fields) or {}))

    return handle


def _pack(about: dict[str, Any], arrays: Sequence[FloatArray]) -> bytes:
    """Return the length of a JSON header, the header, then each array's rows as float32."""
    header = json.dumps({**_plain(about), "shapes": [array.shape for array in arrays]}).encode()
    header += b" " * (-len(header) % 4)
    parts = [np.clip(array, -1e30, 1e30).astype("<f4").tobytes() for array in arrays]
    return b"".join([len(header).to_bytes(4, "little"), header, *parts])


def _plain(value: Any) -> Any:
    """Return ``value`` in JSON's types, which have no NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
