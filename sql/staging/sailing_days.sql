-- One row per day with at least two hours of sailing: the median of each channel that shows how hard the ship worked.
-- Zeros are left out of power, fuel and rpm, because a meter reads zero when it is switched off.
select
    time::date::timestamp as time,
    median(coalesce(stw_kn, sog_kn)) as speed_kn,
    median(power_kw) filter (where power_kw > 0) as power_kw,
    median(fuel_kg_h) filter (where fuel_kg_h > 0) as fuel_kg_h,
    median(shaft_generator_power_kw) as shaft_generator_power_kw,
    median(rpm) filter (where rpm > 0) as rpm,
    median(mean_draft_m) as mean_draft_m
from observations
where coalesce(stw_kn, sog_kn) >= $least_speed_kn  -- noqa: RF02
group by all
having sum(duration_s) >= 2 * 3600
order by time
