"""Keeping requests to this machine away from the office's proxy."""

import os
import urllib.request

_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def bypass_proxy_for_loopback() -> None:
    """httpx and boto3 send even 127.0.0.1 through a proxy unless `no_proxy` names it. Child processes inherit this."""
    proxies = urllib.request.getproxies()
    exempt = [host.strip() for host in proxies.pop("no", "").split(",") if host.strip()]
    if not proxies or "*" in exempt:
        return
    # On Windows and macOS these may be the system's, which Python ignores once any such variable is set.
    for scheme, url in proxies.items():
        os.environ.setdefault(f"{scheme}_proxy", url)
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(dict.fromkeys([*exempt, *_LOOPBACK]))
