-- One row a day at sea: the headline (marts/daily_headline.sql), with Logan's KPIs beside it.
select
    headline.*,
    kpis.delta_power_kw,
    kpis.speed_loss_kn
from headline
left join kpis on headline.date = kpis.date
order by headline.date
