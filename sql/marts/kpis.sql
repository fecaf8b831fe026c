-- One row a day or a month ($grain): the paper's two KPIs over the baseline records that have a calibration, and the
-- penalty that they make by the cube law.
select
    date_trunc($grain, time)::date as date,
    sum(records * (power_kw - clean_power_kw)) / sum(records) as delta_power_kw,
    100 * (sum(records * power_kw) / sum(records * clean_power_kw) - 1) as delta_power_pct,
    sum(records * (clean_speed_kn - speed_kn)) / sum(records) as speed_loss_kn,
    100 * (
        sum(records * power_kw) / sum(records * clean_power_kw * pow(speed_kn / clean_speed_kn, 3)) - 1
    ) as baseline_penalty_pct
from baseline
where clean_power_kw is not null
group by all
order by date
