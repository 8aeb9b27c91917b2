import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import rhofit
from rhofit import InputError, forward

pytestmark = pytest.mark.usefixtures("flags")
F = np.geomspace(1e-2, 1e4, 25)
TIMES = 1 / (2 * np.pi * F[[-1, 0]])


def noisy(frequency, z, size):
    first, second = np.random.default_rng(0).normal(0, size, (2, len(z)))
    return {"frequency": frequency, "z": z * np.exp(first + 1j * second)}


def holds(entry, truth):
    return entry["lower"] < truth < entry["upper"]


def cole_cole_share(tau, centre, c):
    """The distribution function of a Pelton term, in closed form (Cole and Cole, 1941)."""
    turn = np.tanh(c * np.log(tau / centre) / 2) * np.tan(np.pi * c / 2)
    return 0.5 + np.arctan(turn) / (np.pi * c)


PELTON = forward.pelton_resistivity(F, 100, 0.3, 0.016, 0.5)
ROCK = noisy(F, PELTON, 1e-3)


@pytest.mark.parametrize("method", ["mcmc", "lsq"])
@pytest.mark.slow
def test_a_pelton_term_gives_its_known_distribution(method, tmp_path):
    """Without noise, so that a miss is a bias and not chance."""
    exact = {"frequency": F, "z": PELTON}
    rhofit.fit("debye", exact, error="0.1%", method=method).save(tmp_path / "result.nc")
    result = rhofit.load(tmp_path / "result.nc")
    total = 0.3 * np.ptp(cole_cole_share(TIMES, 0.016, 0.5))
    assert result.converged
    for name, truth in (("total_chargeability", total), ("mean_tau", 0.016), ("rho0", 100)):
        assert holds(result[name], truth)
    assert result["total_chargeability"]["sd"] < 0.02 * total
    band = {key: np.array(x) for key, x in result.to_dict()["distribution"].items()}
    ends = (cole_cole_share(band["tau"] * 10**x, 0.016, 0.5) for x in (0.125, -0.125))
    density = 0.3 * (next(ends) - next(ends)) / 0.25
    assert ((band["lower"] < density) & (density < band["upper"])).mean() > 0.9
    assert "shape" not in str(result)
    new = np.array([0.05, 7, 900])
    table, exact = (
        result.predict({"frequency": new}),
        forward.pelton_resistivity(new, 100, 0.3, 0.016, 0.5),
    )
    assert table["median"].values == pytest.approx(np.abs(exact), rel=2e-3)
    assert rhofit.plot(result).axes[1].get_xlabel() == "relaxation time τ (s)"


@pytest.mark.slow
def test_without_information_the_walkers_return_the_prior():
    """The moves of the roughness carry Jacobians, and a wrong one would tilt its distribution."""
    result = rhofit.fit(
        "debye", ROCK, error="1e7%", priors={"rho0": "lognormal(100,0.5)"}, budget=3_000_000
    )
    assert result.converged
    posterior = result.tree["posterior"]
    priors = {
        "roughness": stats.loguniform(1, 30),
        "rho0": stats.lognorm(0.5, scale=100),
        "shape9": stats.norm(),
    }
    for name, prior in priors.items():
        assert stats.kstest(posterior[name].values.ravel(), prior.cdf).statistic < 0.05


@pytest.mark.slow
def test_the_walkers_agree_with_the_general_sampler():
    few = {key: x[8:17:2] for key, x in ROCK.items()}
    fix = {f"shape{k}": 0 for k in range(1, 15) if k % 3} | {"fast_end": 0}
    problem = rhofit.make_problem("debye", few, error="2%,10mrad", fix=fix)
    own, general = rhofit.sample(problem), rhofit.sample(rhofit.join({"rock": problem}), ess=300)
    for name in ("total_chargeability", "mean_tau", "roughness"):
        draws = (result.tree["posterior"][name].values.ravel() for result in (own, general))
        assert stats.ks_2samp(*draws).statistic < 0.06


def test_a_wires_sections_are_found():
    frequency, times = np.geomspace(1e3, 1e8, 31), np.geomspace(1e-7, 1e-5, 40)
    z = forward.sectioned_line_impedance(frequency, times / 1e-10, np.full(40, 1e-10))
    data = noisy(frequency, 1 / (1 / z + 1e-5 + 2j * np.pi * frequency * 1e-9), 3e-3)
    result = rhofit.fit("debye", data, length=50, error="0.3%", method="lsq")
    assert holds(result["relaxing_capacitance"], 8e-11)
    assert result["relaxing_capacitance"]["sd"] < 2e-12
    assert result["mean_tau"]["best"] == pytest.approx(1e-6, rel=0.05)


@pytest.mark.parametrize("name", ["SIP-K389170.dat", "SIP-K389172.dat", "SIP-K389173.dat"])
def test_measured_rock_is_fitted_as_well_as_by_two_terms(shared, name):
    path, quick = shared / "data/spectra" / name, {"method": "lsq", "intervals": "linear"}
    smooth, pelton = (
        rhofit.fit("debye", path, **quick),
        rhofit.fit("cole-cole", path, terms=2, **quick),
    )
    assert smooth.to_dict()["chi2"] < pelton.to_dict()["chi2"]
    assert smooth.rms_percent < pelton.rms_percent


def test_the_other_commands_work(cli):
    made = cli("simulate", "debye", "--fix", "rho0=100", "--fix", "level=0.02", "--error", "0.1%")
    with open("flat.csv", "w") as file:
        file.write(made.out)
    assert "roughness" in cli("sensitivity", "debye", "flat.csv", "--evaluations", 500).out
    done = cli("fit", "debye", "flat.csv", "--budget", 1000, "--no-save")
    assert done.status == 3
    assert "rho0 is extrapolated" in done.err


def test_ties_are_refused():
    with pytest.raises(InputError, match="neither"):
        rhofit.fit("debye", ROCK, tie={"shape2": "shape1"})


@pytest.mark.slow
def test_the_evidence_is_the_mean_likelihood_over_the_prior():
    truth = {"rho0": 100, "m1": 0.3, "tau1": 0.01, "alpha1": 0.6}
    data = rhofit.simulate("cole-cole", fix=truth, error="20%,100mrad")
    problem = rhofit.make_problem("debye", data, error="20%,100mrad")
    misfit = problem.misfits(problem.draw(100_000, np.random.default_rng(0)))[0]
    each = problem.terms[0].likelihood.total(misfit, np.empty((1, 0)))
    value, error = rhofit.sample(problem).log_evidence
    assert error < 0.2
    assert value == pytest.approx(logsumexp(each, b=1 / len(each)), abs=0.2)
