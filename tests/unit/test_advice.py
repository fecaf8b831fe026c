"""The reference, tonight's figure and the advice, on noon reports with a planted penalty and planted weather."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from simulated import by_month, day, events

from hullwatch import analyse

DOCKING = (day(0), "dry_dock")
SETTINGS = {"fuel": {"price_per_t": 550}, "cleaning_cost": 30000}
CLEAN_TONNES_A_DAY = 25


def reports(days, penalty_pct, weather_pct=None, idle=(), seed=0):
    """Return the reports of a ship that holds 12 kn, and lies in port for 3 days in 15 and between the `idle` days.

    `penalty_pct` has pairs of a day and a penalty. `weather_pct` is the power that an unlogged sea adds on each day.
    """
    number = np.arange(days)
    factor = 1 + np.interp(number, *zip(*penalty_pct, strict=True)) / 100
    factor *= np.random.default_rng(seed).normal(1, 0.015, days)
    if weather_pct is not None:
        factor *= 1 + weather_pct / 100
    is_at_sea = number % 15 < 12
    for first, last in idle:
        is_at_sea &= (number < first) | (number > last)
    return pd.DataFrame(
        {
            "time": day(0.5) + pd.to_timedelta(number, "D"),
            "hours": 24.0 * is_at_sea,
            "distance_nm": 288.0 * is_at_sea,
            "fuel_t": CLEAN_TONNES_A_DAY * factor * is_at_sea,
            "mean_draft_m": 10.0,
            "true_wind_kn": 5.0,
        }
    )


def analysed(records, *logged, **settings):
    return analyse(noon_reports=records, events=events(DOCKING, *logged), settings=SETTINGS | settings)


def advice_on(records, *logged, **settings):
    return analysed(records, *logged, **settings).advice.iloc[0]


def swell(days, first, last, seed=1):
    """Return a heavy swell, which takes 25 to 55 % more power, from one day until just before another."""
    number = np.arange(days)
    return np.random.default_rng(seed).uniform(25, 55, days) * ((number >= first) & (number < last))


FOULED = reports(492, [(0, 0), (492, 27)])


@pytest.mark.parametrize("days", [395, 402, 440])
def test_ten_days_of_swell_are_neither_fouling_nor_a_cleaning(days):
    result = analysed(reports(days, [(0, 0), (400, 4)], swell(days, 390, 402)))
    advice = result.advice.iloc[0]
    assert advice["penalty_pct"] == pytest.approx(4, abs=2)
    assert advice["advice"] == "wait"
    assert result.alerts.empty


def test_a_rise_at_sea_is_believed_once_it_has_outlasted_the_weather():
    damaged = reports(460, [(0, 0), (395, 2), (396, 22)])
    assert advice_on(damaged[:402])["penalty_pct"] < 8
    assert advice_on(damaged)["penalty_pct"] == pytest.approx(22, abs=2)


def test_growth_in_a_long_stay_shows_within_a_voyage():
    advice = advice_on(reports(372, [(0, 0), (300, 3), (360, 25)], idle=[(300, 359)]))
    assert advice["penalty_pct"] == pytest.approx(25, abs=3)
    assert advice["advice"] == "clean_now"


def test_a_stormy_first_winter_does_not_lower_later_years():
    number = np.arange(600)
    storms = np.random.default_rng(2).exponential(25, 600) * (number < 130) * (number % 7 < 5)
    last = analysed(reports(600, [(0, 0), (600, 20)], storms)).months.iloc[-1]
    assert last["power_penalty_pct"] == pytest.approx(19.6, abs=3)


def test_fouling_from_the_first_day_is_measured_from_the_docking():
    # Against the mean of the first 90 days, the penalty would be 5 points lower.
    assert advice_on(reports(360, [(0, 0), (360, 32)]))["penalty_pct"] == pytest.approx(31.5, abs=2.5)


def test_first_records_give_way_to_a_cleaner_time_and_neither_is_firm():
    records = reports(700, [(0, 18), (298, 22), (299, 0), (390, 0), (700, 10)], idle=[(285, 299)])
    early = analyse(noon_reports=records[:280]).months
    whole = analyse(noon_reports=records)
    months = by_month(whole.months)
    assert set(early["reference_kind"]) == {"first_records"}
    assert set(months["reference_kind"]) == {"best_seen"}
    assert day(299) <= months["reference_date"].iloc[0] <= day(345)
    assert months.loc[["2024-02", "2025-11"], "power_penalty_pct"].tolist() == pytest.approx([18.6, 9.5], abs=2)
    assert "firm" not in {*early["grade"], *months["grade"]}
    assert "below_clean" not in set(whole.alerts["kind"])


def test_the_floor_that_a_cleaning_leaves_is_not_cleaned_again():
    cleaning = (day(402), "hull_cleaning")
    records = reports(560, [(0, 0), (402, 30), (403, 13), (560, 14)])
    for days in (417, 460, 560):
        advice = advice_on(records[:days], cleaning)
        assert advice["advice"] == "wait"
        assert advice["floor_pct"] == pytest.approx(13, abs=2.5)


def test_a_cleaning_that_gained_nothing_calls_for_an_inspection():
    assert advice_on(FOULED)["advice"] == "clean_now"
    advice = advice_on(FOULED, (day(403), "hull_cleaning"))
    assert advice["advice"] == "inspect"
    assert f"{day(403):%F}" in advice["reason"]


def test_one_failed_cleaning_does_not_count_against_later_ones():
    records = reports(900, [(0, 0), (402, 15), (900, 35)])
    assert advice_on(records, (day(403), "hull_cleaning"))["advice"] == "clean_now"


@pytest.mark.parametrize("days_later", [1, 30, 200])
def test_a_cleaning_logged_after_the_last_record_stops_the_divers(days_later):
    result = analysed(FOULED, (day(491 + days_later), "hull_cleaning"))
    assert result.advice.loc[0, "advice"] == "wait"
    assert result.options.empty


def test_the_best_option_is_the_advised_one_and_the_ranges_hold_the_figures():
    for records, best in ((FOULED, "clean_now"), (reports(492, [(0, 0), (492, 1)]), "no_cleaning")):
        options = analysed(records).options.set_index("option")
        assert len(options) == 5
        assert options["net_saving"].idxmax() == best
        assert options["net_saving"].between(options["net_saving_low"], options["net_saving_high"]).all()

    advice = advice_on(FOULED)
    saving_per_day = 0.6 * 0.27 * CLEAN_TONNES_A_DAY * 550 * 12 / 15
    assert advice["saving_per_day"] == pytest.approx(saving_per_day, rel=0.1)
    assert advice["payback_low_days"] < 30000 / saving_per_day < advice["payback_high_days"]


def test_the_futures_end_at_the_planned_docking_or_five_years_from_the_last():
    assumed = analysed(FOULED).options
    assert set(assumed["until_date"]) == {day(5 * 365)}
    planned = analysed(FOULED, next_dry_dock=date(2025, 7, 20))
    assert set(planned.options["option"]) == {"clean_now", "clean_in_30_days", "clean_in_60_days", "no_cleaning"}
    assert planned.options["net_saving"].max() < assumed["net_saving"].max()
    assert "2025-07-20" in planned.advice.loc[0, "reason"]


def test_paint_that_brushes_ruin_is_cleaned_later():
    records = reports(492, [(0, 0), (492, 14)])
    assert advice_on(records, cleaning_wear="5 %")["advice"] == "clean_now"
    assert advice_on(records, cleaning_wear="100 %")["advice"] == "wait"


@pytest.mark.parametrize("gain_pct", [0, 5])
def test_a_polish_is_offered_only_if_earlier_ones_gained(gain_pct):
    polish_days = [178, 358, 538]
    sawtooth = [(0, 0)]
    for polish_day in polish_days:
        sawtooth += [(polish_day, gain_pct), (polish_day + 1, 0)]
    records = reports(717, [*sawtooth, (718, gain_pct)])
    result = analysed(records, *((day(number), "propeller_polish") for number in polish_days), polish_cost=4000)
    assert ("polish_now" in set(result.options["option"])) == bool(gain_pct)
    assert ("polish is the better buy" in result.advice.loc[0, "reason"]) == bool(gain_pct)
