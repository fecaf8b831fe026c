"""Writing to standard output and error. Users' text is no terminal command, and no character ends the program."""

import io
import re
import sys

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def accept_any_character() -> None:
    """A file or a pipe gets UTF-8, not Windows' code page. A terminal gets an escape for what it cannot show."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")


def printable(text: object) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], str(text))


def tell(text: str) -> None:
    """Progress, warnings and errors."""
    print(printable(text), file=sys.stderr, flush=True)
