"""The headline: how a month's power penalty and its interval are computed.

The input is a ship's `Means` (records/means.py): periods of steady sailing, which are half-hours from a logger and days
from noon reports. What differs between the two is a `SourceProfile` (sources.py). Every tuned number is in
parameters.py or in a profile. All levels are natural logarithms of power, so that 0.01 is about one percent.

`estimate.estimate_hull` takes these steps.

1. Reference (reference.py). The ship's life is divided at its dockings. The first days of each part show the
   clean hull.
2. Corrections (corrections.py). The weather's power is subtracted, and the rest is divided by what the water, the
   speed and the loading account for. The coefficients are learnt within fortnights, in which the hull hardly changes.
3. Readings (readings.py). What is left is averaged by the day, as a noisy reading of the hull. Beside it stand
   readings that compare one sensor with another.
4. Sensors (sensors.py, draft_gauges.py). A sensor that drifts against the others is corrected.
5. Trend (timeline.py, trend.py). A Gaussian process separates the hull's slowly changing state from the noise, and
   lets it jump at cleanings and grow in port. Weather that no sensor shows only adds power, so the trend follows the
   calm days (outliers.py). Its state as the ship left dock is subtracted (fitting.py, reference.py).
6. The figure (hull.py). A month's penalty is the fouled ship's energy over the clean ship's, less one:

       penalty = Σ clean energy(day) · exp(state(day)) / Σ clean energy(day) − 1

7. The interval (uncertainty.py). The trend's own variance, which includes the reference's, is added to those of the
   errors that last for months and that no trend can see. The interval is 1.96 standard deviations either way.

months.py makes the rows of the result. The other modules describe it: its alerts and caveats, what each cleaning
gained, and the effects of trim and weather. Nothing here knows a price: findings.py is what decisions/ is given.
"""
