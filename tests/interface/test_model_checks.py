"""A model's own checks belong to its problem, so every way of solving it gives them."""

import pytest

import rhofit

WIRE = {"length": 50, "max_frequency": 2e4}
PATH = rhofit.example("wire-wet")
VERDICT = "The classical circuit is"


def texts(result):
    return result.warnings + result.notes


@pytest.mark.parametrize(("method", "solve"), [("lsq", "least_squares"), ("mcmc", "sample")])
@pytest.mark.slow
def test_a_problem_solved_by_hand_equals_fit(method, solve):
    fitted = rhofit.fit("wire-line", PATH, method=method, **WIRE)
    by_hand = getattr(rhofit, solve)(rhofit.make_problem("wire-line", PATH, **WIRE))
    assert any(VERDICT in text for text in by_hand.notes)
    assert (texts(by_hand), by_hand.parameters) == (texts(fitted), fitted.parameters)


def test_a_join_checks_each_part_under_its_joint_names():
    names = ("wire-dry", "wire-wet")
    parts = {n[5:]: rhofit.make_problem("wire-line", rhofit.example(n), **WIRE) for n in names}
    own = {name: f"dry_{name}" for name in ("capacitance", "alpha", "earth_resistance")}
    result = rhofit.least_squares(rhofit.join(parts, rename={"dry": own}))
    for label in parts:
        assert any(text.startswith(f"{label}: {VERDICT}") for text in result.notes)
        assert any(text.startswith(f"{label}: tau is only an upper") for text in texts(result))
        assert result[f"tau_{label}"]["status"] == "upper limit"


def test_a_check_sees_what_the_join_fixed():
    part = rhofit.make_problem("wire-line", PATH, **WIRE)
    result = rhofit.least_squares(rhofit.join({"wet": part}, fix={"earth_resistance": 30}))
    assert not any(VERDICT in text or "1/τ" in text for text in texts(result))


def test_a_joined_loop_is_refitted_as_it_is_alone():
    loop = {"side": 200, "coupling": "published"}
    data = rhofit.simulate(
        "loop-impedance", fix={"rho": 300, "capacitance": 5e-11}, error="1%", **loop
    )
    alone = rhofit.fit("loop-impedance", data, method="lsq", **loop)
    joined = rhofit.least_squares(
        rhofit.join({"loop": rhofit.make_problem("loop-impedance", data, **loop)})
    )
    own = [text for text in texts(alone) if not text.startswith("The residuals")]
    assert {f"loop: {text}" for text in own} <= set(texts(joined))


def test_a_joint_job_reports_what_auto_chose(tmp_path):
    table = '[[data]]\nname = "{}"\nmodel = "sounding"\nfile = {!r}\n'
    parts = (table.format(name, rhofit.example("sounding").as_posix()) for name in "ab")
    (tmp_path / "job.toml").write_text('method = "lsq"\n' + "".join(parts))
    notes = rhofit.run(tmp_path / "job.toml").notes
    assert sum("auto chose layers = 3" in text for text in notes) == 2


def test_a_batch_gives_the_warnings_of_fit():
    options = {"radius": 0.01, "shape": "hemisphere", "coat_eps": 3, "method": "lsq"}
    warnings = rhofit.fit("electrode", PATH, **options).warnings
    survey = rhofit.batch("electrode", PATH, workers=1, **options)
    assert warnings
    assert survey["warnings"].item() == " ".join(warnings)
