"""Reading the suite that `expectations` names."""

import json

import great_expectations as gx
import pandas as pd
import pytest

from hullwatch.config.fleet import load_fleet
from hullwatch.errors import UsageError
from hullwatch.expectations.own_suite import parse_suite, read_own_suite
from hullwatch.expectations.runner import run_suite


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
        read_own_suite(load_fleet(offline_home.config), "a")
