"""Matching patterns against the words of a column header."""

import re

_CAMEL_CASE_BOUNDARY = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_WORD_NUMBER_OR_SIGN = re.compile(r"[^\W\d_]+|\d+|%|°")


def says(header: str, pattern: str, but_not: str = "") -> bool:
    """Return whether the header's words match `pattern` and do not match `but_not`.

    Both are regular expressions. They are matched against the result of `header_words`, joined by single spaces.
    """
    words = " ".join(header_words(header))
    return has_words(pattern, words) and not has_words(but_not, words)


def header_words(text: str) -> list[str]:
    """Return a header's words, numbers and signs, in lower case. "MainEngine1" gives "main", "engine" and "1"."""
    spaced = _CAMEL_CASE_BOUNDARY.sub(" ", text)
    return _WORD_NUMBER_OR_SIGN.findall(spaced.lower())


def has_words(pattern: str, text: str) -> bool:
    """Return whether a regular expression matches whole words of the text. An empty pattern matches nothing."""
    return bool(pattern and re.search(rf"\b({pattern})\b", text))
