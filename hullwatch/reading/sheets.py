"""A sheet is one grid of cells, wherever it came from: a text file, a worksheet or a Parquet file."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import pandas as pd

Row = Sequence[Any]


class Sheet(ABC):
    # How it was understood, in words.
    form: str
    # Whether a stray separator can shift a row's cells sideways.
    delimited = False
    # The decimal mark that goes without saying in such a sheet.
    usual_decimal: str | None = "."

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Every row from the top, banner and header too."""

    def count_rows_if_many(self) -> int | None:
        """Return how many rows it has that are not empty; None if they are within the limit, or have to be read."""
        return None

    def columns(self, numbers: Collection[int], times: Collection[int], texts: Collection[int]) -> pd.DataFrame | None:
        """These columns, labelled by position, if all below the first row can be had in one go. The fast path."""
        return None
