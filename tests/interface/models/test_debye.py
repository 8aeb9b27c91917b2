import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp, softmax

import rhofit
from rhofit import forward
from rhofit.forward._impedance.debye import Debye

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
EXACT, ROCK = {"frequency": F, "z": PELTON}, noisy(F, PELTON, 1e-3)


@pytest.mark.parametrize("method", ["mcmc", "lsq"])
@pytest.mark.slow
def test_a_pelton_term_gives_its_known_distribution(method, tmp_path):
    """Without noise, so that a miss is a bias and not chance."""
    rhofit.fit("debye", EXACT, error="0.1%", method=method).save(tmp_path / "result.nc")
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


@pytest.mark.long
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


FEW = {key: x[8:17:2] for key, x in ROCK.items()}
WEAK = {"error": "5%,25mrad", "fix": {f"shape{k}": 0 for k in range(1, 15) if k % 3}}


def assert_same_posterior(first, second, names):
    """Kolmogorov's distance exceeds this limit by chance once in 50,000 times."""
    for one, other in names.items():
        error = np.sqrt(1 / first[one]["ess"] + 1 / second[other]["ess"])
        draws = first.posterior[one].values.ravel(), second.posterior[other].values.ravel()
        assert stats.ks_2samp(*draws).statistic < 2.4 * error, one


@pytest.mark.long
@pytest.mark.slow
def test_the_default_sampler_agrees_with_emcee():
    own, emcee = (rhofit.fit("debye", FEW, sampler=x, **WEAK) for x in ("auto", "emcee"))
    assert own.converged
    assert emcee.converged
    assert (own.sampler, emcee.sampler) == ("Hamiltonian Monte Carlo", "emcee's ensembles")
    names = ("rho0", "total_chargeability", "mean_tau", "roughness")
    assert_same_posterior(own, emcee, dict(zip(names, names, strict=True)))


@pytest.mark.parametrize("method", ["mcmc", "lsq"])
@pytest.mark.slow
def test_a_join_that_shares_nothing_leaves_the_distribution_as_it_is(method):
    solve = rhofit.sample if method == "mcmc" else rhofit.least_squares
    rock = rhofit.make_problem("debye", noisy(F[6:19], PELTON[6:19], 1e-2))
    other = rhofit.make_problem("cole-cole", ROCK, terms=1, error="0.1%")
    alone = solve(rock)
    joint = solve(rhofit.join({"a": other, "b": rock}, rename={"b": {"rho0": "rho0_b"}}))
    assert joint.converged
    assert "shape" not in str(joint)
    first, second = alone.to_dict()["distribution"], joint.to_dict()["distribution_b"]
    width = np.subtract(first["upper"], first["lower"])
    assert (np.abs(np.subtract(first["median"], second["median"])) < 0.1 * width).all()
    if method == "mcmc":
        names = {"rho0": "rho0_b", "noise": "noise_b", "roughness": "roughness"}
        assert_same_posterior(alone, joint, names)


@pytest.mark.slow
def test_two_spectra_can_share_their_resistivity():
    parts = {x: rhofit.make_problem("debye", FEW, **WEAK) for x in "ab"}
    result = rhofit.sample(rhofit.join(parts))
    assert result.converged
    assert "shape" not in str(result)
    names = {f"{x}_a": f"{x}_b" for x in ("total_chargeability", "roughness")}
    assert_same_posterior(result, result, names)


@pytest.mark.long
@pytest.mark.slow
def test_a_narrow_band_with_capacitive_coupling_converges():
    frequency = np.geomspace(1, 1e3, 20)
    z = 1 / (1 / forward.pelton_resistivity(frequency, 30, 0.04, 0.03, 0.5) + 2e-6j * frequency)
    result = rhofit.fit("debye", noisy(frequency, z, 1e-4))
    total = 0.04 * np.ptp(cole_cole_share(1 / (2 * np.pi * frequency[[-1, 0]]), 0.03, 0.5))
    assert result.converged
    assert result["total_chargeability"]["median"] == pytest.approx(total, rel=0.1)


def test_every_cell_of_the_band_must_converge(monkeypatch):
    """A cell that holds each chain's number has an R-hat that no run can mend."""
    monkeypatch.setattr(Debye, "field", lambda _, x: np.arange(len(x))[:, None] * 4.0 // len(x))
    result = rhofit.fit("debye", FEW, budget=20_000, **WEAK)
    assert not result.converged
    assert any("for cell 1 of the distribution" in x for x in result.warnings)


@pytest.mark.parametrize("tolerance", [None, "length=1%"])
def test_a_wires_sections_are_found(tolerance):
    """Without noise, so that a miss is a bias and not chance."""
    frequency, times = np.geomspace(1e3, 1e8, 31), np.geomspace(1e-7, 1e-5, 40)
    z = forward.sectioned_line_impedance(frequency, times / 1e-10, np.full(40, 1e-10))
    data = {"frequency": frequency, "z": 1 / (1 / z + 1e-5 + 2j * np.pi * frequency * 1e-9)}
    result = rhofit.fit("debye", data, length=50, error="0.3%", method="lsq", tolerance=tolerance)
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


@pytest.mark.long
@pytest.mark.slow
def test_a_measured_spectrum_with_tiny_errors_converges_in_its_deepest_minimum(shared):
    """From a flat start alone, the fit misses the coupling and χ² stays above 1.4 million."""
    result = rhofit.fit("debye", shared / "data/spectra/sip_data.csv")
    assert result.converged
    assert result.to_dict()["chi2"] < 1.3e6


def test_the_other_commands_work(cli):
    made = cli("simulate", "debye", "--fix", "rho0=100", "--fix", "level=0.02", "--error", "0.1%")
    with open("flat.csv", "w") as file:
        file.write(made.out)
    assert "roughness" in cli("sensitivity", "debye", "flat.csv", "--evaluations", 500).out
    done = cli("fit", "debye", "flat.csv", "--budget", 1000, "--no-save")
    assert done.status == 3
    assert "rho0 is extrapolated" in done.err


@pytest.mark.parametrize(("data", "error", "chosen"), [(EXACT, "0.1%", 1), (ROCK, None, 3)])
def test_least_squares_prefers_the_pelton_term_that_made_the_data(data, error, chosen):
    quick = {"method": "lsq", "intervals": "linear", "error": error}
    smooth = rhofit.fit("debye", data, **quick)
    table = rhofit.compare(
        {"debye": smooth, "pelton": rhofit.fit("cole-cole", data, terms=1, **quick)}
    )
    used = 2 * len(F) - smooth.to_dict()["dof"]
    assert table["model"].values.tolist() == ["pelton", "debye"]
    assert table["effective_parameters"].values.tolist() == [4 + chosen - 1, used + chosen]
    assert 4 < used < 20


def test_least_squares_weighs_it_against_a_rival():
    models = {"debye": {}, "cole-cole": {"terms": 1}}
    problems = {x: rhofit.make_problem(x, FEW, error="1%", **own) for x, own in models.items()}
    result = rhofit.least_squares(rhofit.rivals(problems), intervals="linear")
    assert all(rival["solved"] for rival in result.to_dict()["rivals"].values())


def test_a_tie_is_kept():
    tie = {"slow_end": "fast_end"}
    result = rhofit.fit("debye", ROCK, tie=tie, method="lsq", intervals="linear")
    assert result["slow_end"]["best"] == pytest.approx(result["fast_end"]["best"])
    assert result["mean_tau"]["best"] == pytest.approx(0.016, rel=0.1)


@pytest.mark.long
@pytest.mark.slow
def test_the_evidence_is_the_mean_likelihood_over_the_prior():
    truth = {"rho0": 100, "m1": 0.3, "tau1": 0.01, "alpha1": 0.6}
    data = rhofit.simulate("cole-cole", fix=truth, error="20%,100mrad")
    priors = {"rho0": "lognormal(100,0.1)"}
    problem = rhofit.make_problem("debye", data, error="50%,200mrad", priors=priors)
    misfit = problem.misfits(problem.draw(100_000, np.random.default_rng(0)))[0]
    each = problem.terms[0].likelihood.total(misfit, np.empty((1, 0)))
    weights = softmax(each)
    assert 1 / (weights @ weights) > 1000
    value, error = rhofit.sample(problem).log_evidence
    assert error < 0.2
    assert value == pytest.approx(logsumexp(each, b=1 / len(each)), abs=0.2)
