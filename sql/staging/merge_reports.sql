-- One row for each row of a ship's files of noon reports, in order of time, and whether another row displaces it.
-- Of the files that have a time, the one with the lowest `precedence` gives all its rows of that time, but for copies.
-- In a log abstract, which has an `event_id`, a later row corrects an earlier one of its time, unless their ids differ.
-- Rows that share a time are numbered from the longest, so that the order of the file does not matter.
with identified as (
    select
        *,
        if(bool_and(coalesce(event_id, 0) > 0) over (partition by time), event_id, 0) as event
    from stacked_rows
),

judged as (
    select
        *,
        precedence > min(precedence) over (partition by time, event)
        or row_number() over (partition by time, precedence, content order by position desc) > 1
        or (
            event_id is not null and position < max(position) over (partition by time, precedence, event_id)
        ) as is_repeat
    from identified
)

select
    position,
    is_repeat,
    row_number() over (partition by time, is_repeat order by hours desc nulls last, content asc) as number
from judged
order by time, number
