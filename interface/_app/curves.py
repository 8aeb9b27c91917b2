"""The curve of a model that the user moves by hand, and its misfit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rhofit._app.series import series_of
from rhofit._base.checks import require_known
from rhofit._base.numerics import numerics
from rhofit._fit import make_problem
from rhofit._models import get_model
from rhofit._models.budget import Vocabulary
from rhofit.inverse._results.findings import TermFit, rms_percent

# A slider reaches this factor either way, or across the middle of its prior.
_REACH, _PRIOR_MIDDLE = 10.0, np.array([1e-3, 1 - 1e-3])


class Curves:
    """`fitted` is what `answers.fitted_model` says of a fit of these files."""

    def __init__(self, model: str, paths: list[Path], fitted: Mapping[str, Any]) -> None:
        problem = make_problem(model, paths, **fitted["options"])
        self._model, self._problem, self._term = get_model(model), problem, problem.terms[0]
        known = problem.space.fixed | fitted["values"]
        self._values = {name: known[name] for name in problem.parameters}

    def description(self) -> dict[str, Any]:
        words, space = Vocabulary(self._model, self._problem), self._problem.space
        sliders = []
        for name in words.aims():
            prior, value = space.priors[name], self._values[name]
            low, high = prior.quantile(_PRIOR_MIDDLE).tolist()
            low, high = (value / _REACH, value * _REACH) if prior.logarithmic else (low, high)
            own = self._problem.parameters[name]
            sliders.append(
                {
                    "name": name,
                    "label": words.wording.label(name) or name,
                    "unit": own.unit,
                    "value": value,
                    "low": max(min(low, value), own.lower),
                    "high": min(max(high, value), own.upper),
                    "logarithmic": bool(prior.logarithmic),
                }
            )
        measured = series_of(self._model.readings.kind, self._term.data)
        return {"parameters": sliders, "measured": measured, **self.at({})}

    def at(self, moved: Mapping[str, float]) -> dict[str, Any]:
        require_known("parameter", moved, self._values)
        values = self._values | dict(moved)
        term, nothing = self._term, np.empty(0)
        with numerics():
            predicted = term.likelihood.comparable(term.operator(**values))
            misfit = rms_percent([TermFit(term, predicted, nothing, nothing, 0)])
        curve = series_of(self._model.readings.kind, term.data.copy(data=predicted))
        return {"predicted": curve, "misfit": misfit}
