"""Months, which every table is cut into."""

from datetime import date, timedelta


def next_month(month: date) -> date:
    return (month.replace(day=1) + timedelta(days=32)).replace(day=1)
