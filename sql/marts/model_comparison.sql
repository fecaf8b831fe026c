-- One row a model and weather: the scores of the ship's calibrations, pooled by their records.
select
    model,
    weather,
    sum(records)::bigint as records,
    sum(records * mape_pct) / sum(records) as mape_pct,
    sum(records * bias_pct) / sum(records) as bias_pct
from scores
group by model, weather
order by model, weather
