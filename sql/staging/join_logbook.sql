-- One row per sensor record, with the latest logbook entry at or before it.
-- A record is left out if it has no such entry, or if the entry is older than $max_age.
with latest_entries as (
    select
        records.time as record_time,
        logbook.*
    from records
    asof left join logbook on records.time >= logbook.time
)

select * exclude (time)
from latest_entries
where record_time - time <= $max_age
