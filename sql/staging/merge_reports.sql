-- One row for each noon report that shares its time with another: whether it is displaced, and its number.
-- Of the files that have a time, the one with the lowest `precedence` gives all its rows of that time, except copies.
-- In a log abstract, which has an `event_id`, a later row corrects an earlier one of its time, unless their ids differ.
with identified as (
    select
        *,
        -- Ids tell events apart only if every row of that time has one.
        if(bool_and(coalesce(event_id, 0) > 0) over (partition by time), event_id, 0) as event
    from stacked_rows
),

compared as (
    select
        *,
        precedence > min(precedence) over (partition by time, event) as is_in_superseded_file,
        row_number() over (partition by time, precedence, content order by position desc) > 1 as is_copy,
        event_id is not null and position < max(position) over (partition by time, precedence, event_id) as is_corrected
    from identified
),

judged as (
    select
        *,
        is_in_superseded_file or is_copy or is_corrected as is_repeat
    from compared
)

select
    position,
    is_repeat,
    -- Rows are numbered from the longest, and then by a hash of their content, so the file's order does not matter.
    row_number() over (partition by time, is_repeat order by hours desc nulls last, content asc) as number
from judged
order by time, number
