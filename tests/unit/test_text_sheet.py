"""Splitting delimited text into rows."""

import pytest

from hullwatch.reading.text import TextSheet


@pytest.mark.parametrize(
    ("data", "last_row"),
    [
        (b"rpm,speed\n80,12.34\n\n81,12.56", ["81", "12.56"]),
        (b"rpm,speed\n80,12.34\n\n81,12.5", ["81"]),
        (b"\nrpm,speed", ["rpm", "speed"]),
    ],
)
def test_an_unterminated_last_line_is_compared_with_the_row_above_a_blank_line(data, last_row):
    assert list(TextSheet(data).rows())[-1] == last_row
