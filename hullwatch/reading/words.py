"""The words of a header."""

import re


def says(header: str, pattern: str, but_not: str = "") -> bool:
    """Whether its words have the one pattern and not the other."""
    words = " ".join(header_words(header))
    return has_words(pattern, words) and not has_words(but_not, words)


def header_words(text: str) -> list[str]:
    """Return its words, numbers and signs, in lower case. "MainEngine1" has three."""
    return re.findall(r"[^\W\d_]+|\d+|%|°", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())


def has_words(pattern: str, text: str) -> bool:
    return bool(pattern and re.search(rf"\b({pattern})\b", text))
