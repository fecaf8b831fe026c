"""What the process takes from its machine: the clock, the proxy settings and the encoding of its output."""

import gc
import io
import os
import sys
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def utc_now() -> datetime:
    """Return the time as the warehouse keeps it: in UTC, with no zone attached."""
    return datetime.now(UTC).replace(tzinfo=None)


def accept_any_character() -> None:
    """Write UTF-8 to a file or a pipe, whatever the code page. A terminal gets an escape for what it cannot show."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")


def bypass_proxy_for_loopback() -> None:
    """Add this machine to `no_proxy`, or httpx and boto3 would send even 127.0.0.1 through a proxy.

    Child processes inherit the setting.
    """
    proxies = urllib.request.getproxies()
    exempt = [host.strip() for host in proxies.pop("no", "").split(",") if host.strip()]
    if not proxies or "*" in exempt:
        return
    # On Windows and macOS these may be the system's, which Python ignores once any such variable is set.
    for scheme, url in proxies.items():
        os.environ.setdefault(f"{scheme}_proxy", url)
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(dict.fromkeys([*exempt, *_LOOPBACK]))


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Import large libraries a third faster. Their objects last as long as the process, so searching them is wasted."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
