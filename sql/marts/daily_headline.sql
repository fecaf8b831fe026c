-- One row a day at sea, with the day's penalty if its month is `ok`.
with vouched_for as (
    select daily_penalties.*
    from daily_penalties
    inner join months on date_trunc('month', daily_penalties.date) = months.month
    where months.status = 'ok'
)

select
    days.date,
    days.hours_at_sea,
    vouched_for.* exclude (date)  -- noqa: RF02
from days
left join vouched_for on days.date = vouched_for.date
where days.hours_at_sea > 0
order by days.date
