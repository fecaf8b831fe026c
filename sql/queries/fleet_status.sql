-- One row a ship: its current penalty and advice, its latest measured month and what that cost, its open alerts and
-- the state of its latest month.
with latest_figure as (
    select *
    from monthly_power_penalty
    where status = 'ok'
    qualify month = max(month) over (partition by ship)
),

latest as (
    select
        ship,
        max(month) as latest_month,
        arg_max(status, month) as latest_status
    from monthly_power_penalty
    group by ship
),

last_measured as (
    select
        ship,
        max(date) as last_measured_date
    from daily_performance
    where measured_penalty_pct is not null
    group by ship
),

open_alerts as (
    select
        ship,
        string_agg(kind, ', ' order by date) as alerts
    from alerts
    where ended is null
    group by ship
),

aside as (
    select
        ship,
        count(*) as files_set_aside
    from files
    where status = 'set_aside'
    group by ship
)

select
    ships.ship,
    ships.last_record_at,
    ships.failure,
    cleaning_advice.penalty_pct as power_penalty_pct,
    cleaning_advice.penalty_low_pct as power_penalty_low_pct,
    cleaning_advice.penalty_high_pct as power_penalty_high_pct,
    cleaning_advice.payback_days,
    last_measured.last_measured_date,
    latest_figure.month,
    latest_figure.power_penalty_pct as month_penalty_pct,
    monthly_cost.extra_cost,
    open_alerts.alerts,
    cleaning_advice.advice,
    latest.latest_month,
    latest.latest_status,
    aside.files_set_aside
from ships
left join latest_figure on ships.ship = latest_figure.ship
left join monthly_cost on ships.ship = monthly_cost.ship and latest_figure.month = monthly_cost.month
left join last_measured on ships.ship = last_measured.ship
left join open_alerts on ships.ship = open_alerts.ship
left join cleaning_advice on ships.ship = cleaning_advice.ship
left join latest on ships.ship = latest.ship
left join aside on ships.ship = aside.ship
order by ships.ship
