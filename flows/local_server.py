"""The Prefect server that `serve` starts for a user who has none.

Prefect's temporary server cannot be used, because it never fires a schedule. `local_server` runs this module as a
child process.
"""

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
# The first start creates Prefect's database, which takes a minute on a slow machine.
_START_TIMEOUT_S = 180
_POLL_INTERVAL_S = 0.3
_REFUSAL = "Other sites may not use this server. To allow one, name it in PREFECT_SERVER_CORS_ALLOWED_ORIGINS."


@contextmanager
def local_server(port: int) -> Iterator[str]:
    """Start a server on the loopback interface, and yield its address. Prefect's client uses it within the `with`.

    Raises HullwatchError if the port cannot be used or the server does not start.
    """
    _require_free_port(port)
    address = f"http://{_HOST}:{port}"
    updates: dict[Any, Any] = {"api.url": f"{address}/api"}
    defaults: dict[Any, Any] = {
        # Prefect copies its UI before it serves it, by default into the installation, which a service cannot write.
        "server.ui.static_directory": str(get_current_settings().home / "ui"),
        # A relative URL lets the UI work under the name localhost, and through an SSH tunnel.
        "server.ui.api_url": "/api",
        "server.ui.show_promotional_content": False,
    }
    with temporary_settings(updates, set_defaults=defaults) as settings:
        server = subprocess.Popen(
            [sys.executable, "-m", __name__, str(port)],
            env=os.environ | settings.to_environment_variables(exclude_unset=True),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            # Ctrl-C must not reach the server, which has to stay up until the runs have recorded how they ended.
            start_new_session=True,
        )
        try:
            _wait_until_healthy(server)
            yield address
        finally:
            server.terminate()


def _require_free_port(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise HullwatchError(f"Port {port} cannot be used: {error.strerror}. Choose another with --port.") from None


def _wait_until_healthy(server: "subprocess.Popen[bytes]") -> None:
    deadline = time.monotonic() + _START_TIMEOUT_S
    with get_client(sync_client=True) as client:
        # The health check returns its error, or None once the server answers.
        while client.api_healthcheck() is not None:
            has_exited = server.poll() is not None
            if has_exited or time.monotonic() > deadline:
                raise HullwatchError("The Prefect server did not start. --verbose shows its log.")
            time.sleep(_POLL_INTERVAL_S)


def _with_origin_check(app: ASGIApp, allowed_origins: Collection[str]) -> ASGIApp:
    """Wrap an app so that it refuses requests from other web sites. The origin "*" allows every site.

    Whoever can call Prefect's API can run code, and a browser lets any page call 127.0.0.1. CORS is not enough. It only
    hides the answer to a simple POST, and covers neither WebSockets nor DNS rebinding, in which a site's name is
    pointed at 127.0.0.1.
    """
    allowed_hosts = {urlsplit(origin).hostname for origin in allowed_origins}
    allowed_hosts.update(_LOOPBACK_NAMES)

    def is_allowed(scope: Scope) -> bool:
        if scope["type"] == "lifespan" or "*" in allowed_origins:
            return True
        headers = Headers(scope=scope)
        server_origin = f"http://{headers.get('host', _HOST)}"
        if urlsplit(server_origin).hostname not in allowed_hosts:
            return False
        # A client that is not a browser sends no origin.
        request_origin = headers.get("origin", server_origin)
        return request_origin == server_origin or request_origin in allowed_origins

    async def checked_app(scope: Scope, receive: Receive, send: Send) -> None:
        if is_allowed(scope):
            await app(scope, receive, send)
        elif scope["type"] == "http":
            await PlainTextResponse(_REFUSAL, status_code=403)(scope, receive, send)
        else:
            await WebSocketClose()(scope, receive, send)

    return checked_app


def _run_server(port: int) -> None:
    """Run Prefect's server as `prefect server start` does, but with the check of origins."""
    import uvicorn
    from prefect.server.api.server import create_app

    settings = get_current_settings().server
    allowed_origins = settings.api.cors_allowed_origins.split(",")
    uvicorn.run(
        _with_origin_check(create_app(final=True), allowed_origins),
        host=_HOST,
        port=port,
        timeout_keep_alive=settings.api.keepalive_timeout,
        log_level=settings.logging_level.lower(),
    )


if __name__ == "__main__":
    _run_server(int(sys.argv[1]))
