-- One row per row of a log's exports, in order of time. A row is a repeat if it loses to another with the same time.
-- The export with the lowest `precedence` wins, and within an export the first row does.
select
    position,
    coalesce(time = lag(time) over (order by time, precedence, position), false) as is_repeat
from stacked_rows
order by time, precedence, position
