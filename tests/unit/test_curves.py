"""Reading a file of sea-trial curves."""

from hullwatch.reading.curves import read_curves


def test_a_column_with_both_decimal_marks_takes_an_ambiguous_number_by_its_likely_size(tmp_path):
    # The speed needs the point as its decimal mark and the power needs the comma, so no order of a set suits both.
    path = tmp_path / "trial.csv"
    path.write_text("mean_draft_m;speed_kn;power_kw\n10;12.5;3900.5\n10;13,5;4920,5\n10;14.125;5.630\n")
    (curve,) = read_curves(path)
    assert curve.speeds_kn == (12.5, 13.5, 14.125)
    assert curve.powers_kw == (3900.5, 4920.5, 5630)
