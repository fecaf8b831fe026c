"""`event add` and events.csv."""

import codecs
from datetime import date

import pytest
from fleets import steady

from hullwatch.config.events import Event
from hullwatch.config.fleet import load_fleet
from hullwatch.reading.event_log import log_event
from hullwatch.reading.events import read_events


@pytest.mark.parametrize(
    ("mark", "encoding"), [(b"", "cp1252"), (codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le")]
)
def test_adding_an_event_keeps_the_form_of_the_file(offline_home, mark, encoding):
    fleet = load_fleet(offline_home.config)
    fleet.events.write_bytes(mark + "Date;Ship;Event;Yard\r\n25.01.2021;a;dry_dock;Göteborg".encode(encoding))
    assert log_event(fleet, Event("a", date(2021, 3, 4), "hull_cleaning", "18°; calm"), ["a"])
    assert log_event(fleet, Event("a", date(2021, 1, 25), "dry_dock", coating="ablative"), ["a"])
    assert fleet.events.read_bytes() == mark + (
        "Date;Ship;Event;Yard;note;coating\r\n25.01.2021;a;dry_dock;Göteborg;;ablative\r\n"
        '04.03.2021;a;hull_cleaning;;"18°; calm"\r\n'
    ).encode(encoding)
    assert [event.date for event in read_events(fleet, ["a"])] == [date(2021, 1, 25), date(2021, 3, 4)]


@pytest.mark.parametrize(
    "words", [("b", "2021-03-04", "dry_dock"), ("a", "04/03/2021", "dry_dock"), ("a", "2021-03-04", "wash")]
)
def test_a_wrong_event_is_not_logged(offline_home, words):
    offline_home.put_ship("a", steady(hours=1))
    assert offline_home.invoke("event", "add", *words).returncode == 2
    assert not (offline_home.root / "events.csv").exists()


def test_a_row_is_rewritten_in_the_columns_of_the_header_above_it(offline_home):
    fleet = load_fleet(offline_home.config)
    second_part = "date,ship,event,note\n2021-05-05,a,inspection,\n"
    fleet.events.write_text("ship,date,event,note\na,2021-03-04,dry_dock,\n" + second_part)
    assert log_event(fleet, Event("a", date(2021, 3, 4), "dry_dock", "blasted", coating="ablative"), ["a"])
    assert log_event(fleet, Event("a", date(2021, 6, 6), "hull_cleaning"), ["a"])
    assert fleet.events.read_text() == (
        f"ship,date,event,note,coating\na,2021-03-04,dry_dock,blasted,ablative\n{second_part}"
        "2021-06-06,a,hull_cleaning,\n"
    )
