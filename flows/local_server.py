"""The Prefect server that `serve` starts for a user who has none. Prefect's temporary one never fires a schedule."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from prefect.client.orchestration import get_client
from prefect.settings import get_current_settings, temporary_settings
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from hullwatch.errors import HullwatchError

_HOST = "127.0.0.1"
_LOOPBACK_NAMES = (_HOST, "localhost", "::1")
# The first start makes Prefect's database, which takes a minute on a slow machine.
_LONGEST_START_S = 180


@contextmanager
def local_server(port: int) -> Iterator[str]:
    """Yields its address. Within the `with`, Prefect's client talks to it."""
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise HullwatchError(f"Port {port} cannot be used: {error.strerror}. Choose another with --port.") from None
    address = f"http://{_HOST}:{port}"
    updates: dict[Any, Any] = {"api.url": f"{address}/api"}
    defaults: dict[Any, Any] = {
        # Prefect copies its UI before it serves it, by default into the installation, which a service cannot write.
        "server.ui.static_directory": str(get_current_settings().home / "ui"),
        # Relative, so that the UI works as localhost and through an SSH tunnel too.
        "server.ui.api_url": "/api",
        "server.ui.show_promotional_content": False,
    }
    with temporary_settings(updates, set_defaults=defaults) as settings:
        server = subprocess.Popen(
            [sys.executable, "-m", __name__, str(port)],
            env=os.environ | settings.to_environment_variables(exclude_unset=True),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            # So that Ctrl-C leaves it up until the runs have said how they ended.
            start_new_session=True,
        )
        try:
            _wait_for(server)
            yield address
        finally:
            server.terminate()


def _wait_for(server: "subprocess.Popen[bytes]") -> None:
    deadline = time.monotonic() + _LONGEST_START_S
    with get_client(sync_client=True) as client:
        while client.api_healthcheck() is not None:
            if server.poll() is not None or time.monotonic() > deadline:
                raise HullwatchError("The Prefect server did not start. --verbose shows its log.")
            time.sleep(0.3)


def refusing_other_sites(app: ASGIApp, allowed_origins: Collection[str]) -> ASGIApp:
    """Whoever can call Prefect's API can run code, and a browser lets any page call 127.0.0.1.

    CORS is not enough: it hides only the answer to a simple POST, and covers neither WebSockets nor a site whose name
    has been pointed at 127.0.0.1.
    """
    allowed_hosts = {*_LOOPBACK_NAMES, *(urlsplit(origin).hostname for origin in allowed_origins)}

    def is_allowed(headers: Headers) -> bool:
        own_origin = f"http://{headers.get('host', _HOST)}"
        origin = headers.get("origin", own_origin)
        return urlsplit(own_origin).hostname in allowed_hosts and origin in (own_origin, *allowed_origins)

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        answer = app
        if scope["type"] != "lifespan" and "*" not in allowed_origins and not is_allowed(Headers(scope=scope)):
            words = "Other sites may not use this server. To allow one, name it in PREFECT_SERVER_CORS_ALLOWED_ORIGINS."
            answer = PlainTextResponse(words, 403) if scope["type"] == "http" else WebSocketClose()
        await answer(scope, receive, send)

    return guarded


def _run(port: int) -> None:
    """As `prefect server start` does, but for the guard."""
    import uvicorn
    from prefect.server.api.server import create_app

    server = get_current_settings().server
    app = refusing_other_sites(create_app(final=True), server.api.cors_allowed_origins.split(","))
    uvicorn.run(
        app,
        host=_HOST,
        port=port,
        timeout_keep_alive=server.api.keepalive_timeout,
        log_level=server.logging_level.lower(),
    )


if __name__ == "__main__":
    _run(int(sys.argv[1]))
