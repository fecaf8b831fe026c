-- One row a month: the headline and its status (marts/months.sql), with Logan's and the network's figures beside it.
with passed as (
    select
        month,
        arg_max(records_left, step) as baseline_records
    from filter_funnel
    group by month
)

select
    months.*,
    kpis.* exclude (date),  -- noqa: RF02
    network.network_penalty_pct,
    coalesce(passed.baseline_records, 0) as baseline_records
from months
left join kpis on months.month = kpis.date
left join network on months.month = network.month
left join passed on months.month = passed.month
order by months.month
