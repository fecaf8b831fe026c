-- One row a record, and a column for each log that ranks after the record's own: the position in that log of the
-- reading nearest in time, if it is less than the log's interval away. So no value is carried across a gap.
-- In a historian's long form each tag is a log, and this is its pivot.
with nearest_from as (
    select
        *,
        coalesce((time_s + lag(time_s) over (partition by log order by time_s)) / 2, '-infinity'::double) as from_s
    from readings
),

logs as (
    select distinct log from readings
),

wanted as (
    select
        records.record,
        records.time_s,
        logs.log
    from records
    inner join logs on records.log < logs.log
),

nearest as (
    select
        wanted.record,
        wanted.log,
        nearest_from.position
    from wanted
    asof join nearest_from on wanted.log = nearest_from.log and wanted.time_s > nearest_from.from_s
    where abs(wanted.time_s - nearest_from.time_s) < nearest_from.interval_s or wanted.time_s = nearest_from.time_s
)

pivot nearest on log using first(position)
group by record
