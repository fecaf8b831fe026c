-- One row per sensor record: true wind, loading, and how fast speed and rpm are changing.
-- The records come in order of time, and the windows keep that order without sorting them again.
-- A change is measured over $steps records, which is about a minute, because over ten seconds it is mostly noise.
with wind as (
    -- The anemometer feels the true wind plus the ship's own motion over the ground.
    select
        *,
        wind_speed_kn * cos(radians(wind_angle_deg)) - coalesce(sog_kn, stw_kn) as ahead_kn,
        wind_speed_kn * sin(radians(wind_angle_deg)) as abeam_kn
    from records
),

changes as (
    select
        *,
        (epoch_ms(time) - lag(epoch_ms(time), $steps) over ()) / 1000 as elapsed_s,
        (epoch_ms(time) - lag(epoch_ms(time)) over ()) / 1000 as step_s,
        stw_kn - lag(stw_kn, $steps) over () as stw_change,
        sog_kn - lag(sog_kn, $steps) over () as sog_change,
        rpm - lag(rpm, $steps) over () as rpm_change
    from wind
),

changes_outside_gaps as (
    -- A gap is a step of more than 1.5 intervals. Just after a gap, the rates of change are unknown.
    select
        *,
        case
            when step_s <= 1.5 * interval_s and elapsed_s <= 1.5 * interval_s * $steps then elapsed_s / 60
        end as minutes
    from changes
)

select
    coalesce((forward_draft_m + aft_draft_m) / 2, mean_draft_m) as mean_draft_m,
    coalesce(aft_draft_m - forward_draft_m, trim_m) as trim_m,
    coalesce(sqrt(ahead_kn * ahead_kn + abeam_kn * abeam_kn), true_wind_kn) as true_wind_kn,
    (
        coalesce(degrees(atan2(abeam_kn, ahead_kn)), true_wind_angle_deg, true_wind_direction_deg - heading_deg) + 720
    ) % 360 as true_wind_angle_deg,
    stw_change / minutes as stw_change_kn_min,
    sog_change / minutes as sog_change_kn_min,
    rpm_change / minutes as rpm_change_rpm_min
from changes_outside_gaps
