-- One row a ship and expectation: what validation found in the ship's latest month.
with latest as (
    select *
    from quality
    qualify month = max(month) over (partition by ship)
)

select
    ship,
    strftime(month, '%Y-%m') as month,
    expectation,
    bool_and(success) as success,
    sum(unexpected_count)::bigint as unexpected_count,
    string_agg(channel, ', ' order by channel) filter (where not success) as failing_channels
from latest
group by all
order by ship, expectation
