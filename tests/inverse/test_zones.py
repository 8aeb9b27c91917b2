"""The zones of made-up profiles, and the evidence of an average."""

import numpy as np
import pytest
from grounds import apparent_resistivity
from scipy.special import logsumexp

import rhofit
from rhofit.inverse._partitions.zones import zones_of
from rhofit.inverse._problem.cells import Cells, Span

SPAN = Span(*np.log([0.1, 0.5, 50, 150, 2]))
DRAWS = 600


def profiles(values, depths, scatter=0.1):
    rng = np.random.default_rng(0)
    values, depths = (
        x * np.exp(scatter * rng.normal(size=(DRAWS, np.shape(x)[-1])))
        for x in map(np.array, (values, depths))
    )
    return Cells.of(values, np.diff(np.sort(depths), prepend=0))


def test_clean_layers_are_their_own_zones():
    cells = profiles([300, 30, 900], [2, 20])
    zones = zones_of(cells, SPAN)
    assert zones.cells.padded() == pytest.approx(cells.padded())
    assert (zones.thin, zones.open_below) == ([], False)


def test_a_step_of_uncertain_depth_is_one_boundary_and_no_staircase():
    depths = np.geomspace(2, 40, DRAWS)[:, None]
    assert zones_of(profiles([20, 2000], depths), SPAN).count == 2


def test_slivers_anywhere_make_no_zone_and_hardly_move_a_mean():
    tops = np.geomspace(0.3, 60, DRAWS)[:, None]
    zones = zones_of(profiles([100, 1000, 100], tops * [1, 1.1], scatter=0), SPAN)
    assert zones.count == 1
    assert np.exp(zones.cells.values) == pytest.approx(100 * 10 ** (np.log(1.1) / np.log(1500)))


def test_a_gain_on_the_whole_profile_does_not_hide_a_faint_step():
    gains = np.exp(np.linspace(-0.6, 0.6, DRAWS))[:, None]
    zones = zones_of(profiles(gains * [100, 140], [5], scatter=0.01), SPAN)
    assert np.exp(zones.cells.edges[:, 1]) == pytest.approx(5, rel=0.06)


def test_a_sheet_keeps_its_value_and_is_called_thin():
    zones = zones_of(profiles([100, 5, 100], [8, 11.5], scatter=0.02), SPAN)
    assert (zones.thin, zones.sense(1)) == ([1], -1)
    assert np.exp(np.median(zones.cells.values[:, 1])) == pytest.approx(5, rel=0.02)


def test_a_basement_that_some_profiles_lack_is_open_below():
    depths = np.where(np.arange(DRAWS) % 10, 30, 400)[:, None]
    zones = zones_of(profiles([30, 1000], depths), SPAN)
    assert (zones.count, zones.open_below) == (2, True)


@pytest.mark.parametrize(("depth", "count"), [(10, 3), (70, 2)])
def test_a_step_that_two_profiles_in_three_share_counts_only_where_the_data_see(depth, count):
    values = np.where(np.arange(DRAWS)[:, None] % 3, [30, 600, 100], [30, 600, 600])
    assert zones_of(profiles(values, [2, depth]), SPAN).count == count


@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_stated_count_is_kept(count):
    zones = zones_of(profiles([300, 30, 900], [2, 20]), SPAN, count)
    assert zones.count == count
    assert (zones.cells.padded() > 0).all()


@pytest.mark.long
@pytest.mark.slow
def test_the_evidence_is_the_mean_likelihood_of_the_prior():
    spacing, rhoa, error = np.array([1.0, 3, 9, 27]), np.array([300.0, 200, 70, 60]), 0.3
    result = rhofit.fit("sounding", {"a": spacing, "rhoa": rhoa}, error="30%")
    rng, chances, logs = np.random.default_rng(0), 0.7 ** np.arange(12), []
    for count in 1 + rng.choice(12, 30_000, p=chances / chances.sum()):
        depths = np.exp(np.sort(rng.uniform(np.log(0.3), np.log(81), count - 1)))
        rho = np.exp(rng.normal(np.log(rhoa).mean(), 1.5, count))
        curve = apparent_resistivity(1.5 * spacing, spacing / 2, rho, np.diff(depths, prepend=0))
        logs.append(-0.5 * np.sum((np.log(rhoa / curve) / error) ** 2))
    expected = logsumexp(logs, b=1 / len(logs)) - np.log(np.sqrt(2 * np.pi) * error * rhoa).sum()
    assert result.log_evidence[0] == pytest.approx(expected, abs=0.3)
