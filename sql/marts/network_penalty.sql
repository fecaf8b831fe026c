-- One row a month in which the network knows the clean ship's power: the measured power over that, less one.
select
    date_trunc('month', time)::date as month,
    100 * (sum(power_kw) / sum(network_power_kw) - 1) as network_penalty_pct
from means
where network_power_kw is not null
group by all
order by month
