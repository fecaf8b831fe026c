-- One row a ship: its latest month, for Prefect's page of the run.
with latest as (
    select *
    from monthly_power_penalty
    qualify month = max(month) over (partition by ship)
)

select
    ship,
    strftime(month, '%Y-%m') as month,
    status,
    grade,
    round(power_penalty_pct, 1) as power_penalty_pct,
    round(power_penalty_low_pct, 1) as power_penalty_low_pct,
    round(power_penalty_high_pct, 1) as power_penalty_high_pct,
    round(hours_at_sea) as hours_at_sea,
    caveats
from latest
order by ship
