-- One row for each row of a log's exports, in order of time, and whether another row has its time and beats it.
-- The export with the lowest `precedence` wins, and within an export the first row does.
select
    position,
    coalesce(time = lag(time) over (order by time, precedence, position), false) as is_repeat
from stacked_rows
order by time, precedence, position
