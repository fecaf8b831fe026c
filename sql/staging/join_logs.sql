-- One row per record that matches a reading, with a column for each log that ranks below the record's base log.
-- The column holds the position in that log of the reading nearest in time. That reading must be less than the log's
-- interval away, so that no value is carried across a gap.
-- In a historian's long form each tag is a log, so this query is what pivots that form.
with reading_spans as (
    -- A reading is the nearest one from halfway between the previous reading and itself.
    select
        *,
        coalesce((time_s + lag(time_s) over (partition by log order by time_s)) / 2, '-infinity'::double) as from_s
    from readings
),

logs as (
    select distinct log from readings
),

lookups as (
    select
        records.record,
        records.time_s,
        logs.log
    from records
    inner join logs on records.log < logs.log
),

nearest_readings as (
    select
        lookups.record,
        lookups.log,
        reading_spans.position
    from lookups
    asof join reading_spans on lookups.log = reading_spans.log and lookups.time_s > reading_spans.from_s
    where
        abs(lookups.time_s - reading_spans.time_s) < reading_spans.interval_s
        or lookups.time_s = reading_spans.time_s
)

pivot nearest_readings on log using first(position)
group by record
