"""Reaching a Prefect server: the password, and what to say when it cannot be reached."""

import re
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import httpx
from prefect.settings import get_current_settings, temporary_settings

from hullwatch.errors import HullwatchError


@contextmanager
def prefect_defaults() -> Iterator[None]:
    """For the client, and for a server that it starts. The user's variables and profile come first."""
    settings = get_current_settings()
    # Prefect's own default lets any web page that the user opens call the server.
    defaults: dict[Any, Any] = {"server.api.cors_allowed_origins": "http://127.0.0.1"}
    # Prefect has one setting for the server's password and one for the client's. Either will do for both.
    if password := settings.server.api.auth_string or settings.api.auth_string:
        defaults |= {"server.api.auth_string": password, "api.auth_string": password}
    with temporary_settings(set_defaults=defaults):
        try:
            yield
        except (httpx.HTTPError, RuntimeError) as error:
            # Prefect wraps some of httpx's errors in a RuntimeError.
            cause = error.__cause__ if isinstance(error, RuntimeError) else error
            if not isinstance(cause, httpx.HTTPError):
                raise
            raise _in_words(cause) from None


def _in_words(error: httpx.HTTPError) -> HullwatchError:
    server = "The Prefect server at " + re.sub(r"//[^/]*@", "//", get_current_settings().api.url or "127.0.0.1")
    if isinstance(error, httpx.HTTPStatusError) and error.response.status_code == httpx.codes.UNAUTHORIZED:
        cure = "Set PREFECT_API_AUTH_STRING to its user:password, or PREFECT_API_KEY for Prefect Cloud."
        return HullwatchError(f"{server} refuses the password. {cure}")
    has_proxy = urllib.request.getproxies().keys() - {"no"}
    proxy = " If it should not be asked for through your proxy, name it in no_proxy." if has_proxy else ""
    if isinstance(error, httpx.HTTPStatusError):
        return HullwatchError(f"{server} answered {error.response.status_code}. Look in its log.{proxy}")
    return HullwatchError(f"{server} does not answer. Start it, or unset PREFECT_API_URL.{proxy}")
