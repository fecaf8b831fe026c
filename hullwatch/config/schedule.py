"""The key `schedule`, in the dialect of croniter, which Prefect's scheduler has a copy of."""

import re
from datetime import datetime

# Prefect refuses random (R) and hashed (H) fields, and its copy is older than the nearest weekday (15W).
_NOT_IN_PREFECT = re.compile(r"(?<![a-z])[rhw](?![a-z])|lw|wl", re.IGNORECASE)


def checked_schedule(schedule: str) -> str:
    from croniter import croniter

    example = 'such as "0 2 * * *" for 02:00 UTC every day'
    if len(schedule.split()) > 5:
        raise ValueError(f"write five cron fields, with none for seconds or years, {example}")
    try:
        if _NOT_IN_PREFECT.search(schedule):
            raise ValueError
        # Prefect needs the day of the month to exist, even where a weekday would do instead.
        for expression in (schedule, re.sub(r"\s\S+\s*\Z", " *", schedule)):
            croniter(expression, datetime(2000, 1, 1)).get_next()
    except (ValueError, KeyError):
        raise ValueError(f"write five cron fields that Prefect knows and that some day matches, {example}") from None
    return schedule
