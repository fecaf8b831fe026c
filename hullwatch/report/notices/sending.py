"""Sending a message to a `notify` URL. A URL may hold a password, so it is never shown or stored."""

import hashlib
import logging
from collections.abc import Callable, Sequence
from urllib.parse import parse_qs

from hullwatch.errors import HullwatchError

_TRUNCATION_NOTE = "... See `hullwatch status`."


def send(url: str, title: str, body: str, kind: str = "warning") -> None:
    """Send a message through Apprise, or raise HullwatchError. `kind` is info, success, warning or failure."""
    import apprise

    # Apprise's log would show the URL.
    logging.getLogger("apprise").disabled = True
    sender = apprise.Apprise()
    if not sender.add(url):
        raise HullwatchError("Apprise cannot make sense of it. Correct it in fleet.toml.")

    # Apprise does not shorten a message, and a service refuses one that is over its limit.
    service = next(iter(sender))
    has_title_field = service.title_maxlen > 0
    body_limit = service.body_maxlen
    if not has_title_field or service.overflow_amalgamate_title:
        # The title and a line break count towards the body's limit.
        body_limit -= len(title) + 2
    body = _truncate(body, body_limit)
    if has_title_field:
        title = title[: service.title_maxlen]
    if not sender.notify(body, title, apprise.NotifyType(kind), body_format=apprise.NotifyFormat.TEXT):
        raise HullwatchError("the message was not delivered. Check the URL and its service; the next run tries again.")


def _truncate(text: str, limit: int) -> str:
    if len(text) <= limit:
        return text
    return text[: max(limit - len(_TRUNCATION_NOTE), 0)] + _TRUNCATION_NOTE


def for_each_url(urls: Sequence[str], action: Callable[[str], None]) -> list[str]:
    """Call `action` with each URL, and return a message for each one that failed. A failure does not stop the rest."""
    problems = []
    for number, url in enumerate(urls, 1):
        try:
            action(url)
        except HullwatchError as error:
            problems.append(f"{_url_in_words(number, url)}: {error}")
    return problems


def url_digest(url: str) -> str:
    """Return the digest that stands for a URL in the records of what was sent."""
    return hashlib.sha256(url.encode()).hexdigest()[:16]


def clear_text_warnings(urls: Sequence[str]) -> list[str]:
    """Return a warning for each e-mail URL that may send its password unencrypted."""
    return [
        f"{_url_in_words(number, url)} may send its password unencrypted. Write mailtos:// in fleet.toml."
        for number, url in enumerate(urls, 1)
        if url.lower().startswith("mailto://") and _has_password_in_clear(url)
    ]


def _has_password_in_clear(url: str) -> bool:
    address, _, query = url.partition("://")[2].partition("?")
    authority = address.partition("/")[0]
    user_info = authority.rpartition("@")[0]
    options = parse_qs(query.lower())
    has_password = ":" in user_info or "pass" in options
    return has_password and options.get("mode", ["insecure"]) == ["insecure"]


def _url_in_words(number: int, url: str) -> str:
    scheme = url.partition("://")[0]
    return f"URL {number} of `notify` ({scheme})"
