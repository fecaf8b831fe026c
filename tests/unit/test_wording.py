"""The words for a grade, a reference, a payback and a ship's options."""

from datetime import date

import pytest

from hullwatch.config.ship import Ship
from hullwatch.report.options import options_in_words
from hullwatch.warehouse.wording import grade_of, payback_in_words, reference_in_words

NARROW = {"power_penalty_low_pct": 9.0, "power_penalty_high_pct": 11.0}


@pytest.mark.parametrize(
    ("columns", "grade"),
    [
        ({}, "firm"),
        ({"reference_kind": "dry_dock"}, "firm"),
        ({"reference_kind": "dry_dock", "grade": "rough"}, "rough"),
        ({"reference_kind": "best_seen"}, "rough"),
        ({"reference_kind": "first_records", "grade": "firm"}, "rough"),
        ({"reference_kind": "best_seen", "power_penalty_high_pct": 40.0}, "inconclusive"),
    ],
)
def test_a_figure_is_firm_only_against_a_hull_that_was_known_to_be_clean(columns, grade):
    assert grade_of(NARROW | columns) == grade


def test_the_best_days_seen_are_not_called_clean():
    words = reference_in_words({"reference_kind": "best_seen", "reference_date": date(2023, 5, 1)})
    assert words.startswith("its best days on record, from 2023-05-01")
    assert words.endswith("not known to be clean")


@pytest.mark.parametrize(
    ("advice", "days", "words"),
    [
        ("clean_now", (31.2, 24.0, 45.4), "31 days (24 to 45)"),
        ("wait", (310.0, 120.0, None), "310 days (120 to never)"),
        ("clean_now", (31.2, None, None), "31 days"),
        ("wait", (None, 900.0, None), None),
        ("inspect", (31.2, 24.0, 45.4), None),
    ],
)
def test_the_payback_has_its_range_where_that_is_known(advice, days, words):
    columns = dict(zip(("payback_days", "payback_low_days", "payback_high_days"), days, strict=True))
    assert payback_in_words({"advice": advice, **columns}) == words


def option(name, work_date, saving, later_cleanings=0):
    return {
        "option": name,
        "work_date": work_date,
        "net_saving": saving,
        "net_saving_low": saving - 5000,
        "net_saving_high": saving + 5000,
        "until_date": date(2025, 1, 1),
        "is_docking_planned": True,
        "later_cleanings": later_cleanings,
    }


def test_options_are_in_order_of_date_and_the_largest_saving_is_the_best():
    options = [
        option("clean_in_30_days", date(2023, 3, 31), 12_000, 2),
        option("clean_now", date(2023, 3, 1), 9_000, 2),
        option("no_cleaning", None, 0, 2),
    ]
    table = options_in_words(Ship(currency="NOK"), options)
    assert table.rows == [
        ("Clean now", "2023-03-01", "9,000 NOK", "4,000 NOK to 14,000 NOK", False),
        ("Clean in 30 days", "2023-03-31", "12,000 NOK", "7,000 NOK to 17,000 NOK", True),
        ("No cleaning for now", "", "0 NOK", "", False),
    ]
    assert table.title == "Net saving until the planned dry dock on 2025-01-01"
    assert "2 later cleanings" in table.note


def test_no_cleaning_is_the_best_if_every_cleaning_loses_money():
    table = options_in_words(Ship(), [option("clean_now", date(2023, 3, 1), -100), option("no_cleaning", None, 0)])
    assert [row.name for row in table.rows if row.is_best] == ["No cleaning"]
