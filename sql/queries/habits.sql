-- One row a ship: how it usually sailed while it was calibrated, and what its clean hull's fuel costs.
with usual as (
    select
        ship,
        median(speed_kn) as speed_kn,
        median(rpm) as rpm,
        median(pitch) as pitch
    from calibration_points
    group by ship
),

units as (
    select
        ship,
        max(pitch_unit) as pitch_unit
    from propeller_models
    group by ship
)

select
    usual.ship,
    usual.speed_kn,
    usual.rpm,
    case when units.pitch_unit = 'm' then usual.pitch end as pitch_m,
    cleaning_advice.clean_fuel_cost_per_day
from usual
left join units on usual.ship = units.ship
left join cleaning_advice on usual.ship = cleaning_advice.ship
