-- One row a month and criterion: of the records at sea, how many fail it, and how many pass it and all before it.
with patterns as (
    select
        date_trunc('month', time)::date as month,
        draft_ok,
        trim_ok,
        speed_ok,
        current_ok,
        sea_state_ok,
        wind_ok,
        speed_change_ok,
        rpm_change_ok,
        power_ok,
        pitch_difference_ok,
        rpm_difference_ok,
        count(*) filter (where is_at_sea) as records
    from observations
    group by all
),

criteria as (
    select
        month,
        records,
        [
            draft_ok, trim_ok, speed_ok, current_ok, sea_state_ok, wind_ok, speed_change_ok, rpm_change_ok, power_ok,
            pitch_difference_ok, rpm_difference_ok
        ] as passes,
        [
            'mean_draft', 'trim', 'speed', 'current', 'sea_state', 'wind', 'speed_change', 'rpm_change', 'power',
            'pitch_difference', 'rpm_difference'
        ] as labels
    from patterns
),

steps as (
    select
        *,
        generate_subscripts(passes, 1) as step
    from criteria
)

select
    month,
    step,
    labels[step] as criterion,
    sum(records * (not passes[step])::int)::bigint as records_failed,
    sum(records * list_bool_and(list_slice(passes, 1, step))::int)::bigint as records_left
from steps
group by all
order by month, step
