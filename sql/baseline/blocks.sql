-- One row for each ten minutes of steady sailing, split where the loading or the filter's verdict changes.
-- All analysis of a ship's history reads these and not its records. Angles are averaged as components.
select
    time_bucket(interval 10 minute, time) as time,
    loading,
    is_baseline,
    count(*) as records,
    sum(duration_s) / 3600 as hours,
    avg(speed_kn) as speed_kn,
    avg(stw_kn) as stw_kn,
    avg(sog_kn) as sog_kn,
    avg(power_kw) as power_kw,
    avg(rpm) as rpm,
    avg(pitch) as pitch,
    avg(mean_draft_m) as mean_draft_m,
    avg(trim_m) as trim_m,
    avg(wind_speed_kn * cos(radians(wind_angle_deg))) as wind_ahead_kn,
    avg(wind_speed_kn * sin(radians(wind_angle_deg))) as wind_abeam_kn,
    avg(true_wind_kn) as true_wind_kn,
    avg(sea_state_bft) as sea_state_bft,
    avg(cos(radians(sea_direction_deg - heading_deg))) as sea_ahead,
    avg(thrust_kn) as thrust_kn,
    avg(brake_power_kw) as brake_power_kw,
    avg(fuel_kg_h) as fuel_kg_h,
    avg(abs(rudder_deg)) as rudder_deg,
    avg(depth_m) as depth_m,
    avg(water_temperature_c) as water_temperature_c,
    avg(air_temperature_c) as air_temperature_c
from observations
where is_at_sea and is_steady
group by all
order by 1, 2, 3
