-- One row a month, from the ship's first record to its last: its time at sea, and what had been done to it by then.
with months as (
    select
        unnest(
            generate_series(date_trunc('month', min(date)), date_trunc('month', max(date)), interval 1 month)
        )::date as month,
        max(date)::date as last_date
    from days
),

totals as (
    select
        date_trunc('month', date)::date as month,
        sum(records) as records,
        sum(hours_at_sea) as hours_at_sea
    from days
    group by all
),

dated as (
    select
        month,
        least(last_day(month), last_date) as as_of
    from months
),

history as (
    select
        dated.month,
        dated.as_of - max(events.date::date) filter (where events.event = 'dry_dock') as days_since_dry_dock,
        dated.as_of - max(events.date::date) filter (
            where events.event in ('dry_dock', 'hull_cleaning')
        ) as days_since_cleaning
    from dated
    left join events on dated.as_of >= events.date
    group by dated.month, dated.as_of
)

select
    history.*,
    coalesce(totals.records, 0)::bigint as records,
    coalesce(totals.hours_at_sea, 0) as hours_at_sea
from history
left join totals on history.month = totals.month
order by history.month
