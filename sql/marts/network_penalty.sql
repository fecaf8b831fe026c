-- One row a month in which the network knows the clean ship's power: the measured power over that, less one.
-- With less than a fifth of the month's steady sailing within what it was trained on, it does not speak for the month.
select
    date_trunc('month', time)::date as month,
    100 * (sum(power_kw) filter (where network_power_kw is not null) / sum(network_power_kw) - 1) as network_penalty_pct
from means
group by all
having sum(hours) filter (where network_power_kw is not null) >= sum(hours) / 5
order by month
