"""Parsing compass points, and cells in which a crew writes two values: drafts as "11.50/11.60", wind as "NE 5"."""

import re

_NUMBER = r"\d+(?:[.,]\d+)?"
_TWO_DRAFTS = re.compile(rf"({_NUMBER}) ?/ ?({_NUMBER})", re.ASCII)
_AFT_FIRST = re.compile(r"\ba(ft)? ?/ ?f", re.IGNORECASE)
_WIND_PATTERNS = (
    re.compile(rf"(?P<point>[a-z.' -]{{1,20}}?)[ /x-]{{0,3}}(?P<speed>{_NUMBER})", re.ASCII | re.IGNORECASE),
    re.compile(rf"(?P<speed>{_NUMBER})[ /x-]{{0,3}}(?P<point>[a-z.' -]{{1,20}})", re.ASCII | re.IGNORECASE),
)
_COMPASS_POINTS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
_DEGREES_PER_POINT = 360 / len(_COMPASS_POINTS)


def paired_values(text: str, header: str) -> dict[str, float]:
    """Return the values in a cell that holds two drafts, or a wind's direction and speed.

    Parameters
    ----------
    text
        The cell.
    header
        The name of its column. The forward draft is taken to come first, unless the name says "A/F".

    Returns
    -------
    ``forward_draft``, ``aft_draft`` and ``mean_draft``; or ``true_wind_speed`` and ``true_wind_direction``; or nothing
    for any other cell. The direction is in degrees, and the other values are in the unit that they were written in.
    """
    drafts = _TWO_DRAFTS.fullmatch(text)
    # Without decimals, "11/06" may be one draft in feet and inches.
    if drafts and re.search("[.,]", text):
        forward = _parse_number(drafts[1])
        aft = _parse_number(drafts[2])
        if _AFT_FIRST.search(header):
            forward, aft = aft, forward
        return {"forward_draft": forward, "aft_draft": aft, "mean_draft": (forward + aft) / 2}

    for pattern in _WIND_PATTERNS:
        if wind := pattern.fullmatch(text):
            direction = compass_point(wind["point"])
            if direction is not None:
                return {"true_wind_speed": _parse_number(wind["speed"]), "true_wind_direction": direction}
    return {}


def compass_point(text: str) -> float | None:
    """Return the bearing in degrees of a point such as "NE", "N.E.", "NE'ly" or "North-east", or else None."""
    letters = re.sub(r"[^a-z0-9]", "", text.lower())
    initials = re.sub(r"orth|outh|ast|est|(er)?ly$", "", letters)
    if initials not in _COMPASS_POINTS:
        return None
    return _COMPASS_POINTS.index(initials) * _DEGREES_PER_POINT


def _parse_number(text: str) -> float:
    return float(text.replace(",", "."))
