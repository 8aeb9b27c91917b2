"""A check of a linear estimate: simulate the survey, and fit it as the user would."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy.special import bdtrc

from rhofit._base.checks import Array, InputError, require_known
from rhofit._base.numerics import generator, numerics
from rhofit._fit import Method, fit_data
from rhofit._models.setup import Setup
from rhofit._plan import ASSUMED_ERROR
from rhofit._planning.assumptions import AGREEMENT
from rhofit._planning.survey import Survey
from rhofit._planning.words import each_target, listed, margin_of
from rhofit.inverse._results.resolution import RESOLVED
from rhofit.inverse._studies.linearised import Z95
from rhofit.inverse._studies.point import noise_levels, working_point

_ENDS = ("lower", "median", "upper")
METHODS = {
    # A rehearsal needs only the width of an interval, and so fewer draws.
    "mcmc": Method("mcmc", ess=400),
    "lsq": Method("lsq"),
    "linear": Method("lsq", intervals="linear"),
}
_UNLIKELY = 0.01


@dataclass(frozen=True)
class Rehearsal:
    count: int = 0
    method: str = "mcmc"

    def __post_init__(self) -> None:
        require_known("method", [self.method], METHODS)
        if self.count < 0:
            raise InputError(f"--rehearse takes a number of simulated surveys, not {self.count}")

    def added_to(self, study: xr.Dataset, survey: Survey) -> xr.Dataset:
        """With the variables `rehearsed_…`, by trial and target, and what they show in words."""
        if not self.count:
            return study
        targets, rng = study["target"].values.tolist(), generator(survey.seed)
        rows, failures = [], []
        for trial in range(self.count):
            truth, data = simulated(survey, rng)
            how = replace(METHODS[self.method], seed=trial)
            try:
                result = fit_data(as_the_user_would(survey), data, how)
            except InputError as error:
                failures.append(f"A rehearsed fit stopped: {error}.")
                continue
            failures += ["A rehearsed fit did not converge."] * (not result.converged)
            fitted = result.parameters
            rows.append([{**fitted.get(name, {}), "truth": truth[name]} for name in targets])
        study = study.assign_attrs(warnings=[*dict.fromkeys(failures), *study.attrs["warnings"]])
        if not rows:
            return study
        for key in (*_ENDS, "truth"):
            values = [[entry.get(key, np.nan) for entry in row] for row in rows]
            study[f"rehearsed_{key}"] = ("trial", "target"), values
        statuses = [[entry.get("status") == RESOLVED for entry in row] for row in rows]
        study["rehearsed_resolved"] = ("trial", "target"), statuses
        return _compared(study)


def simulated(survey: Survey, rng: np.random.Generator) -> tuple[dict[str, float], xr.Dataset]:
    """The true quantities and the data of one trial.

    Each doubted setting is drawn from its prior, unless that is a mere range or `at` states it.
    """
    problem, space = survey.problem, survey.problem.space
    doubted = {name for names in survey.words.doubts().values() for name in names}
    drawn = np.isin(space.free, list(doubted - {*space.unpenalised, *survey.at}))
    with numerics():
        u = np.where(drawn, problem.draw(1, rng), working_point(problem, survey.point))
        levels = noise_levels(problem, survey.point)
        readings = problem.terms[0].likelihood.simulate(problem.predict(u)[0], levels, rng)[0]
        values = problem.evaluate_quantities(u)[0].tolist()
    kind = survey.setup.model.readings
    data = kind.tabulate(survey.layout, readings)
    data.attrs = {"kind": kind.kind, "source": "synthetic", "notes": [], "warnings": []}
    return dict(zip((q.name for q in problem.quantities), values, strict=True)), data


def as_the_user_would(survey: Survey) -> Setup:
    """With the errors and the number of layers or terms that the study assumed."""
    setup, count = survey.setup, survey.setup.model.choice.count
    error = ASSUMED_ERROR if setup.error is None and survey.problem.context.planned else setup.error
    decided = {count: survey.options[count]} if count else {}
    decided |= {"exclude": None} if "exclude" in setup.options else {}
    return replace(setup.changed(**decided), error=error)


def gauged(target: xr.Dataset, key: str) -> Array:
    """One of the rehearsal's variables, on the scale of the expected error."""
    values = target[f"rehearsed_{key}"].values
    return np.asarray(np.log(np.maximum(values, 1e-300)) if target["logarithmic"] else values)


def _compared(study: xr.Dataset) -> xr.Dataset:
    targets, trials = each_target(study), study.sizes["trial"]
    widths = np.array([gauged(x, "upper") - gauged(x, "lower") for x in targets]) / (2 * Z95)
    truth = study["rehearsed_truth"]
    study["rehearsed_error"] = "target", np.median(widths, axis=1)
    study["held"] = ((study["rehearsed_lower"] <= truth) & (truth <= study["rehearsed_upper"])).sum(
        "trial"
    )
    differences = list(_differences(study))
    verdict = "differ from this estimate; see the warning" if differences else "agree with it"
    statement = f"The intervals of {trials} rehearsed fit{'s' * (trials > 1)} {verdict}."
    # The rehearsal has settled what the estimate could only doubt.
    warnings = [text for text in study.attrs["warnings"] if "--rehearse" not in text]
    return study.assign_attrs(
        statements=[*study.attrs["statements"], statement], warnings=[*differences, *warnings]
    )


def _differences(study: xr.Dataset) -> Iterator[str]:
    trials, other, missed = study.sizes["trial"], [], []
    for target in each_target(study):
        subject, found = target["subject"].item(), float(target["rehearsed_error"])
        ratio = found / float(target["expected_error"])
        matters = target["resolved"] or target["rehearsed_resolved"].mean() > 0.5
        if matters and not 1 / AGREEMENT < ratio < AGREEMENT:
            other.append(f"{subject} to {margin_of(target, found)}, not {margin_of(target)}")
        if (misses := trials - int(target["held"])) and bdtrc(misses - 1, trials, 0.05) < _UNLIKELY:
            missed.append(f"{subject} in {misses} of {trials}")
    if other:
        yield f"Trust the rehearsal over the linear estimate. Its fits gave {'; '.join(other)}."
    if missed:
        yield f"The rehearsed intervals missed the true value of {listed(missed)}."
