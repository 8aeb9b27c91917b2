"""Where a target can be resolved, over two properties of the ground or of the survey."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError, require_known
from rhofit._base.numerics import numerics
from rhofit._base.options import number, number_list
from rhofit._base.progress import advance, begin
from rhofit._models import get_model
from rhofit._models.model import Model
from rhofit._models.setup import Setup
from rhofit._planning.outlook import linearised_at
from rhofit._planning.survey import Survey
from rhofit._planning.variations import Variation, canonical, is_setting
from rhofit._planning.words import capital
from rhofit._plots.quantities import amount
from rhofit.inverse._studies.point import working_point

_STEPS, _STEPS_IF_SLOW, _SLOW = 13, 7, 20_000


def resolution_map(
    model: str | Model,
    over: Mapping[str, Any],
    geometry: Any = None,
    *,
    at: Mapping[str, float] | None = None,
    targets: Sequence[str] = (),
    seed: int = 0,
    **options: Any,
) -> xr.Dataset:
    """The `expected_error` of each target, and whether it is `resolved`, on a grid of `x` and `y`.

    `over` maps two names to their values, or to a range such as "1:50". A name is a parameter, a
    contrast such as "rho2/rho1" (which sets the first), or a setting such as "side". The other
    arguments are those of `expected_errors`.
    """
    if len(over) != 2:
        raise InputError("a map needs two quantities, as in --map h1=1:50 --map rho2/rho1=0.01:100")
    own = get_model(model)
    settings = {x: Variation(own, canonical(own, x)) for x in over if _is_setting(own, x, at or {})}

    def survey_for(values: Mapping[str, float]) -> Survey:
        changed = options
        for name, variation in settings.items():
            changed = variation.applied(changed, values[name])
        setup = Setup.of(model, changed)
        data = setup.geometry(geometry)
        for name, variation in settings.items():
            bare = data.drop_vars(own.readings.measured, errors="ignore")
            data = variation.laid_out(bare, values[name])
        return Survey.of(setup, data, at or {}, seed)

    first = survey_for({name: _axis(name, given, 2)[0] for name, given in over.items()})
    steps = _STEPS if first.problem.size * len(first.problem.space) < _SLOW else _STEPS_IF_SLOW
    axes = {name: _axis(name, given, steps) for name, given in over.items()}
    cells = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    surveys = {tuple(axes[name][0] for name in settings): first}
    errors, resolved = [], []
    begin("Mapping")
    with numerics():
        centre = linearised_at(first.words, first.point, targets)
        for done, cell in enumerate(cells):
            advance(done / len(cells))
            if (key := tuple(cell[name] for name in settings)) not in surveys:
                surveys[key] = survey_for(cell)
            survey = surveys[key]
            point = _moved(survey, {n: x for n, x in cell.items() if n not in settings})
            linear = linearised_at(survey.words, point, centre.targets)
            errors.append(linear.errors(linear.information())[0])
            resolved.append(linear.resolves(errors[-1]) & _meets_constraints(survey, point))
    shape, dims = (*map(len, axes.values()), -1), ("x", "y", "target")
    variables = {
        "expected_error": (dims, np.reshape(errors, shape)),
        "resolved": (dims, np.reshape(resolved, shape)),
        "logarithmic": ("target", centre.logarithmic),
        "unit": ("target", [first.problem.quantities[i].unit for i in centre.picks]),
        "subject": ("target", [first.words.subject(name) for name in centre.targets]),
    }
    units = {name: x.unit for name, x in first.problem.parameters.items()}
    units |= {name: x.unit for name, x in settings.items()}
    coordinates = {
        dim: (dim, values, {"long_name": name, "units": units.get(name, "")})
        for dim, (name, values) in zip("xy", axes.items(), strict=True)
    }
    study = xr.Dataset(variables, {**coordinates, "target": centre.targets})
    return study.assign_attrs(study="map", statements=list(_statements(study)))


def _is_setting(model: Model, name: str, at: Mapping[str, float]) -> bool:
    """A name in `at` is a parameter, though an option may share it."""
    return name not in at and is_setting(model, canonical(model, name))


def _axis(name: str, given: Any, steps: int) -> Array:
    try:
        if isinstance(given, str) and given.count(":") == 1:
            low, high = sorted(map(number, given.split(":")))
            spaced = np.geomspace if 0 < 3 * low <= high else np.linspace
            values = np.unique(spaced(low, high, steps))
        else:
            values = np.unique(number_list(given))
        if len(values) < 2:
            raise ValueError("write them as LOW:HIGH or A,B,C")
    except ValueError as error:
        raise InputError(f"the values of {name} cannot be {given!r}: {error}") from None
    return np.asarray(values)


def _moved(survey: Survey, values: Mapping[str, float]) -> dict[str, float]:
    space, point = survey.problem.space, dict(survey.point)
    # A contrast comes last, since the other axis may move what it refers to.
    for name in sorted(values, key=lambda name: "/" in name):
        moved, _, reference = name.partition("/")
        require_known("free parameter or setting", [moved], space.free)
        require_known("parameter", [reference] * bool(reference), [*space.free, *space.fixed])
        point[moved] = values[name] * (space.fixed | point).get(reference, 1.0)
    return point


def _meets_constraints(survey: Survey, point: Mapping[str, float]) -> bool:
    """A fit cannot find a model that the constraints between its parameters rule out."""
    return bool((survey.problem.margins(working_point(survey.problem, point)[None]) >= 0).all())


def _statements(study: xr.Dataset) -> Iterator[str]:
    for subject, resolved in zip(study["subject"].values, study["resolved"].values.T, strict=True):
        if resolved.all() or not resolved.any():
            where = "all over" if resolved.any() else "nowhere on"
            yield f"{capital(subject)} is resolved {where} the map."
            continue
        spans = []
        for axis, somewhere in ((study["x"], resolved.any(axis=0)), (study["y"], resolved.any(1))):
            low, high = (amount(x, axis.attrs["units"], 2) for x in axis.values[somewhere][[0, -1]])
            spans.append(f"{axis.attrs['long_name']} from {low} to {high}")
        yield (
            f"{capital(subject)} is resolved on {100 * resolved.mean():.0f} % of the map, "
            f"all of it within {' and '.join(spans)}."
        )
