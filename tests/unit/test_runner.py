"""`failures` reuses plans of Great Expectations' metrics, and has to agree with an ordinary validation."""

import great_expectations.expectations as gxe
import numpy as np
import pandas as pd
import pytest
from great_expectations.expectations.row_conditions import Column

from hullwatch.expectations import runner

FRAME = pd.DataFrame({"rpm": [60, np.nan, 95, 99], "limit": [70.0, 70, 70, 99]}, index=[7, 5, 3, 1])


def test_plans_find_the_rows_without_falling_back_to_an_ordinary_validation(monkeypatch):
    suite = {
        "present": gxe.ExpectColumnValuesToNotBeNull(column="rpm"),
        "under 90": gxe.ExpectColumnValuesToBeBetween(column="rpm", max_value=90),
        "under 97": gxe.ExpectColumnValuesToBeBetween(column="rpm", max_value=97),
        "mostly under 97": gxe.ExpectColumnValuesToBeBetween(column="rpm", max_value=97, mostly=0.5),
        "no code": gxe.ExpectColumnValuesToNotBeInSet(column="rpm", value_set=[99]),
        "blank if low": gxe.ExpectColumnValuesToBeNull(column="rpm", row_condition=Column("limit") < 80),
        "blank if high": gxe.ExpectColumnValuesToBeNull(column="rpm", row_condition=Column("limit") > 80),
        "equal": gxe.ExpectColumnPairValuesToBeEqual(column_A="rpm", column_B="limit"),
        "ordered": gxe.ExpectColumnPairValuesAToBeGreaterThanB(column_A="limit", column_B="rpm", or_equal=True),
        "unique": gxe.ExpectCompoundColumnsToBeUnique(column_list=["rpm", "limit"]),
    }
    frames = [FRAME, FRAME[::-1], pd.concat([FRAME, FRAME])]
    ordinary = [runner.run_suite(suite, frame) for frame in frames]
    monkeypatch.delattr(runner, "run_suite")

    assert runner.failures(suite, FRAME)["under 90"].tolist() == [2, 3]
    for frame, results in zip(frames, ordinary, strict=True):
        expected = {name: result.unexpected_rows.tolist() for name, result in results.items() if not result.success}
        assert {name: rows.tolist() for name, rows in runner.failures(suite, frame).items()} == expected


def test_an_expectation_that_cannot_be_run_is_named():
    with pytest.raises(runner.BrokenExpectationError, match="typo could not be run"):
        runner.failures({"typo": gxe.ExpectColumnValuesToNotBeNull(column="rmp")}, FRAME)
