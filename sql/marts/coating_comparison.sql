-- One row a coating and month out of dock: the mean of the ships that have a figure then. Idle days stand beside it,
-- since a lay-up fouls any paint.
select
    coating,
    months_since_dry_dock,
    count(distinct ship) as ships,
    avg(power_penalty_pct) as power_penalty_pct,
    min(power_penalty_pct) as least_penalty_pct,
    max(power_penalty_pct) as greatest_penalty_pct,
    avg(idle_days) as idle_days,
    avg(cleanings) as cleanings
from coating_history
group by all
order by coating, months_since_dry_dock
