"""Sending a message to one `notify` URL. A URL may hold a password, so it is never shown or stored."""

import hashlib
import logging
from collections.abc import Callable, Sequence
from urllib.parse import parse_qs

from hullwatch.errors import HullwatchError

_CUT_SHORT = "... See `hullwatch status`."


def send(url: str, title: str, body: str, kind: str = "warning") -> None:
    """`kind` is one of Apprise's: info, success, warning or failure."""
    import apprise

    # Its log would repeat the URL.
    logging.getLogger("apprise").disabled = True
    sender = apprise.Apprise()
    if not sender.add(url):
        raise HullwatchError("Apprise cannot make sense of it. Correct it in fleet.toml.")
    # Apprise does not shorten a message, and a service refuses one that is over its limit.
    service = next(iter(sender))
    title_room = 0 if service.title_maxlen > 0 and not service.overflow_amalgamate_title else len(title) + 2
    body = _shortened(body, service.body_maxlen - title_room)
    title = title[: service.title_maxlen] if service.title_maxlen > 0 else title
    if not sender.notify(body, title, apprise.NotifyType(kind), body_format=apprise.NotifyFormat.TEXT):
        raise HullwatchError("the message was not delivered. Check the URL and its service; the next run tries again.")


def _shortened(text: str, limit: int) -> str:
    if len(text) <= limit:
        return text
    return text[: max(limit - len(_CUT_SHORT), 0)] + _CUT_SHORT


def for_each_url(urls: Sequence[str], action: Callable[[str], None]) -> list[str]:
    """Returns what went wrong. One URL's failure does not stop the others."""
    problems = []
    for number, url in enumerate(urls, 1):
        try:
            action(url)
        except HullwatchError as error:
            problems.append(f"{_label(number, url)}: {error}")
    return problems


def digest(url: str) -> str:
    """Stands for the URL in the records of what was sent."""
    return hashlib.sha256(url.encode()).hexdigest()[:16]


def clear_text_warnings(urls: Sequence[str]) -> list[str]:
    return [
        f"{_label(number, url)} may send its password unencrypted. Write mailtos:// in fleet.toml."
        for number, url in enumerate(urls, 1)
        if url.lower().startswith("mailto://") and _has_password_in_clear(url)
    ]


def _has_password_in_clear(url: str) -> bool:
    address, _, query = url.partition("://")[2].partition("?")
    options = parse_qs(query.lower())
    has_password = ":" in address.partition("/")[0].rpartition("@")[0] or "pass" in options
    return has_password and options.get("mode", ["insecure"]) == ["insecure"]


def _label(number: int, url: str) -> str:
    return f"URL {number} of `notify` ({url.partition('://')[0]})"
