"""The tuned numbers of the advice. Their sources are named as in analysis/parameters.py."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PlanningParameters:
    """The futures that are compared."""

    # Growth that divers can remove approaches this many points, as the hull becomes covered. Simulated.
    max_growth_pct: float = 30.0
    # Faster growth than this comes of a season or a trade, and is not taken to go on for years. Simulated.
    max_lasting_growth_pct_a_year: float = 11.0
    # A cleaning that speeds later growth by 20 % also raises the floor by 0.2 times this many points. Simulated.
    floor_pct_per_wear: float = 3.5
    # Ships call at a port where divers work about once a month, and nobody plans to clean more often than this.
    days_between_options: int = 30
    min_interval_days: int = 150
    # No gain outlasts a docking interval.
    max_payback_days: int = 5 * 365


@dataclass(frozen=True)
class RecoveryParameters:
    """What a cleaning or a polish would win back."""

    # On eight tankers, a cleaning saved 9 % of the fuel and a docking 17 % (Adland and others, 2018).
    share_of_first_growth: float = 0.6
    # What has grown since a cleaning is younger, and less of it stays. Judgement, as are all the rest.
    share_of_regrowth: float = 0.8
    share_sd: float = 0.12
    # Against the ship's own cleanings, those shares count as a cleaning of this much growth.
    prior_growth_pct: float = 15.0
    # A cleaning has failed if it gained less than this share of what was expected, and that was at least this much.
    failed_share: float = 0.35
    min_expected_gain_pct: float = 4.0
    # A polish is offered if it would gain at least this. Blades foul again within about this long.
    min_polish_gain_pct: float = 1.0
    polish_lasts_days: int = 150
    # Work that is logged within this many days of other work shares its gain.
    same_stay_days: int = 21


@dataclass(frozen=True)
class AdviceParameters:
    """All are judgement."""

    # The days from today on which `cleaning_options` prices a cleaning.
    option_days: tuple[int, ...] = (0, 30, 60, 90)
    # With no docking planned: a class society's interval from the last, but at least a year; with none known, two.
    docking_interval_days: int = 5 * 365
    min_horizon_days: int = 365
    unknown_horizon_days: int = 2 * 365
    # A docking that is nearer than this is worth mentioning.
    near_docking_days: int = 365
    # A cleaning has to pay back within this long, even if it gains a standard deviation less than expected.
    max_payback_days: int = 365
    # Growth cannot be told from noise sooner than this after a cleaning, unless the ship was laid up.
    min_days_since_cleaning: int = 180
    # After a lay-up or a cleaning, one swell could spoil fewer days at sea than this.
    min_days_at_sea: int = 5
    min_days_at_sea_if_inconclusive: int = 15
    # From the first penalty up, a failed cleaning calls for an inspection. From the second, any floor does.
    inspect_after_failure_pct: float = 10.0
    inspect_floor_pct: float = 20.0
    # A polish costs this share of a cleaning, unless fleet.toml says otherwise.
    polish_cost_share: float = 0.2
    # After this long without a figure, the hull may have fouled.
    stale_days: int = 45
    # Heavy weather can hide the hull for a few days at sea. After this many, the cause is the data.
    blind_days: int = 5


PLANNING = PlanningParameters()
RECOVERY = RecoveryParameters()
ADVICE = AdviceParameters()
