-- One row a ship: its current penalty, its advice and the state of its latest month, for Prefect's page of the run.
with latest as (
    select *
    from monthly_power_penalty
    qualify month = max(month) over (partition by ship)
)

select
    cleaning_advice.ship,
    round(cleaning_advice.penalty_pct, 1) as power_penalty_pct,
    round(cleaning_advice.penalty_low_pct, 1) as power_penalty_low_pct,
    round(cleaning_advice.penalty_high_pct, 1) as power_penalty_high_pct,
    cleaning_advice.penalty_grade as grade,
    strftime(cleaning_advice.penalty_date, '%Y-%m-%d') as penalty_date,
    cleaning_advice.advice,
    cleaning_advice.reason,
    strftime(latest.month, '%Y-%m') as month,
    latest.status,
    round(latest.hours_at_sea) as hours_at_sea,
    latest.caveats
from cleaning_advice
left join latest on cleaning_advice.ship = latest.ship
order by cleaning_advice.ship
