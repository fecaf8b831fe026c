"""Reading the suite that `expectations` names."""

import json

import great_expectations as gx
import pandas as pd
import pytest

from hullwatch.config.fleet import load_fleet
from hullwatch.errors import UsageError
from hullwatch.expectations.own_suite import parse_suite, read_user_suite
from hullwatch.expectations.runner import run_suite
from hullwatch.records.user_suite import apply_user_suite


def test_a_suite_as_great_expectations_saves_it_gives_each_expectation_its_rows():
    between = gx.expectations.ExpectColumnValuesToBeBetween
    saved = gx.ExpectationSuite("ours", [between(column="rpm", max_value=90), between(column="rpm", min_value=70)])
    results = run_suite(parse_suite(json.dumps(saved.to_json_dict())), pd.DataFrame({"rpm": [60.0, 80, 95, 99]}))
    assert [result.unexpected_rows.tolist() for result in results.values()] == [[2, 3], [0]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "No such file"),
        ("{", "not valid JSON"),
        ("[]", 'no list of "expectations"'),
        ('{"expectations": [{"type": "expect_miracles"}]}', "expectation 1: Great Expectations refuses it"),
        (
            '{"expectations": [{"type": "expect_column_values_to_be_between", '
            '"kwargs": {"column": "rpm", "max_value": {"$PARAMETER": "rated"}}}]}',
            'nothing gives a value to the .PARAMETER "rated"',
        ),
        (
            '{"expectations": [{"type": "expect_column_values_to_not_be_null", "kwargs": {"column": "power_kW"}}]}',
            'unknown column "power_kW"',
        ),
    ],
)
def test_a_suite_that_cannot_be_used_is_a_mistake_in_the_settings(offline_home, text, words):
    offline_home.configure('[ships.a]\nexpectations = "ours.json"')
    if text:
        (offline_home.root / "ours.json").write_text(text)
    with pytest.raises(UsageError, match=f"ships.a.expectations: .*{words}"):
        read_user_suite(load_fleet(offline_home.config), "a")


def test_an_expectation_blanks_only_in_the_months_that_fail_its_mostly():
    arguments = {"column": "rpm", "max_value": {"$PARAMETER": "rated"}, "mostly": 0.9}
    expectation = {"type": "expect_column_values_to_be_between", "kwargs": arguments}
    suite = parse_suite(json.dumps({"expectations": [expectation], "suite_parameters": {"rated": 90}}))
    records = pd.DataFrame({"time": pd.date_range("2024-03-01", "2024-04-30"), "rpm": 80.0})
    records.loc[[5, 40, 41, 42, 43], "rpm"] = 99
    failed_rows, checks = apply_user_suite(suite, records)
    assert failed_rows["rpm"].tolist() == [40, 41, 42, 43]
    assert [(check.success, check.unexpected_count) for (check,) in checks.values()] == [(True, 1), (False, 4)]
