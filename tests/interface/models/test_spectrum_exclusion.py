"""Rows of a spectrum that are left out on request."""

import numpy as np
import pytest

import rhofit

WIRE = rhofit.example("wire-wet")


def fitted_readings(source, **options):
    return rhofit.make_problem("wire-line", source, length=50, **options).terms[0].data


def test_it_is_as_if_the_rows_were_not_in_the_file(tmp_path):
    lines = enumerate(WIRE.read_text().splitlines(), 1)
    (shorter := tmp_path / "shorter.csv").write_text(
        "\n".join(line for row, line in lines if row not in (4, 10, 11, 12))
    )
    kept, expected = fitted_readings(WIRE, exclude="4,10-12"), fitted_readings(shorter)
    np.testing.assert_array_equal(kept.values, expected.values)
    np.testing.assert_array_equal(kept["frequency"], expected["frequency"])


def test_a_row_outside_the_band_may_be_named_too():
    kept = fitted_readings(WIRE, exclude=[3, 6], min_frequency=15)
    assert kept["row"].values[:2].tolist() == [5, 7]


@pytest.mark.parametrize(
    ("rows", "message"),
    [("2", "row 2 holds no reading"), ("3-31", "leaves no reading"), ("x", "cannot be 'x'")],
)
def test_bad_rows_are_refused(rows, message):
    with pytest.raises(rhofit.InputError, match=message):
        fitted_readings(WIRE, exclude=rows)


def test_the_command_notes_them(cli):
    words = ("--length=50", "--method=lsq", "--intervals=linear", "--exclude=4", "--exclude=9")
    status, out, _ = cli("fit", "wire-line", WIRE, *words, "--classical", "--json")
    assert status == 0
    assert "Left out on request: rows 4, 9." in out
