-- One row a sensor record: the latest logbook entry at or before it, if that is at most $stands old.
with latest as (
    select
        records.time as record_time,
        logbook.*
    from records
    asof left join logbook on records.time >= logbook.time
)

select * exclude (time)
from latest
where record_time - time <= $stands
