"""What the process takes from its machine: the clock, the proxy settings, memory and the encoding of its output."""

import ctypes
import gc
import io
import os
import platform
import sys
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

_LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "::1")
# These are the numbers of the options in glibc's malloc.h.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8


def utc_now() -> datetime:
    """Return the current time as the warehouse stores times: in UTC, with no time zone attached."""
    return datetime.now(UTC).replace(tzinfo=None)


def accept_any_character() -> None:
    """Configure standard output and standard error so that no character makes a write fail.

    A file or a pipe gets UTF-8, whatever the code page. A terminal keeps its encoding, and gets a backslash escape for
    a character that it cannot show.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def bypass_proxy_for_loopback() -> None:
    """Add the loopback hosts to `no_proxy`, because httpx and boto3 would send even 127.0.0.1 through a proxy.

    Child processes inherit the setting.
    """
    proxies = urllib.request.getproxies()
    listed_hosts = proxies.pop("no", "").split(",")
    exempt_hosts = [host.strip() for host in listed_hosts if host.strip()]
    if not proxies or "*" in exempt_hosts:
        return
    # On Windows and macOS the proxies may come from the system's settings. Python ignores those once any proxy variable
    # is set, so they are copied into variables too.
    for scheme, url in proxies.items():
        os.environ.setdefault(f"{scheme}_proxy", url)
    no_proxy = ",".join(dict.fromkeys([*exempt_hosts, *_LOOPBACK_HOSTS]))
    os.environ["no_proxy"] = no_proxy
    os.environ["NO_PROXY"] = no_proxy


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Import large libraries a third faster. Their objects last as long as the process, so searching them is wasted."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def reuse_freed_memory() -> None:
    """Have Arrow and NumPy share one heap, which keeps what they free. Call this before Arrow is imported.

    By default each large column goes back to the system and is fetched again, which takes a seventh of a rebuild's
    time. It affects the whole process, so only the commands and their workers call it. It does nothing without glibc.
    """
    if platform.libc_ver()[0] != "glibc":
        return
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    set_option = ctypes.CDLL(None).mallopt
    set_option(_M_ARENA_MAX, 1)
    set_option(_M_MMAP_THRESHOLD, 32 * 2**20)
    set_option(_M_TRIM_THRESHOLD, 512 * 2**20)
