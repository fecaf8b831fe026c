"""How large a file may be. The limits are well above real use, and keep the reading of one file to about 2 GB."""

from hullwatch.errors import UnusableFileError

MAX_MB = 400  # as it lies and unpacked: seven years of DEXTER's minutes
MAX_SELECTED_MB = 800  # with `where` or `long`, which keep only some of its rows
MAX_SETTINGS_MB = 10  # events and sea-trial curves, as they lie and unpacked: 100,000 events
MAX_ROWS = 3_500_000  # a year, at a record every ten seconds
MAX_LONG_ROWS = 16_000_000  # a year of minutes, for thirty tags
MAX_LINE_BYTES = 100_000
MAX_COLUMNS = 2_000
MAX_SHEET_CELLS = 15_000_000  # a year of DEXTER's minutes
MAX_MEMBERS = 10_000
MAX_ROWS_ABOVE_HEADER = 200


def hold(count: int, limit: int, what: str, cure: str = "Split it into smaller files") -> None:
    if count > limit:
        raise UnusableFileError(f"it is over the limit of {limit:,} {what}. {cure}.")


def hold_size(size: int, limit_mb: int = MAX_SELECTED_MB, what: str = "MB") -> None:
    hold(-(-size // 1_000_000), limit_mb, what)


def hold_columns(count: int) -> None:
    hold(count, MAX_COLUMNS, "columns", "Export fewer columns")
