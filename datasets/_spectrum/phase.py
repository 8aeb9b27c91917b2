"""A phase's unit and sign, and whether it agrees with the real and imaginary parts."""

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._spectrum import bode
from rhofit.datasets._tables.columns import Columns, row_list
from rhofit.datasets._tables.questions import Question
from rhofit.datasets._tables.rows import most
from rhofit.datasets._tables.source import Options
from rhofit.datasets._tables.units import Unit

RADIANS = {"rad": 1.0, "deg": np.pi / 180, "mrad": 1e-3}
_BEYOND_ROUNDING = 0.05


def stated_factor(unit: Unit | None, options: Options) -> float | None:
    """To radians: by `--phase-unit`, or else by the phase's own `unit`."""
    return RADIANS.get(options["phase_unit"], unit.factor if unit else None)


def phase_in_radians(
    columns: Columns, role: str, curve: tuple[Array, Array] | None, options: Options
) -> Array:
    """`curve` is the frequency and the amplitude that go with the phase."""
    unit = columns.unit(role)
    phase = columns.get(role) / (unit.factor if unit else 1)
    largest, stated = np.abs(phase).max(), stated_factor(unit, options)
    likely = curve and bode.clear_winner(
        curve[0], {name: (curve[1], phase * factor) for name, factor in RADIANS.items()}
    )
    if stated is None:
        possible = [name for name, factor in RADIANS.items() if largest * factor <= np.pi]
        if (name := possible[0] if len(possible) == 1 else likely) is None:
            raise InputError(
                f"the phase, which reaches {largest:.3g}, has no unit and the amplitude does not "
                "reveal it; use --phase-unit deg, mrad or rad"
            )
        columns.warnings.append(
            f"The phase has no unit. It is taken as {name}, the only unit that suits its size and "
            "the amplitude (see --phase-unit)."
        )
        stated = RADIANS[name]
    elif largest * stated > 2 * np.pi:
        raise InputError(
            f"row {columns.rows[np.abs(phase).argmax()]}: the phase is more than a full turn, so "
            f"its unit looks wrong; give the right one with --phase-unit {likely or 'UNIT'}"
        )
    elif likely is not None and RADIANS[likely] != stated:
        columns.warnings.append(
            f"The phase unit looks wrong: the amplitude curve suggests {likely}. The stated unit "
            f"is used; change it with --phase-unit {likely}."
        )
    columns.settle_unit(role, _angle(stated))
    return np.asarray(phase * stated)


def check_parts(columns: Columns, frequency: Array, values: Array, options: Options) -> None:
    """Compare `values`, from the real and imaginary parts, with the amplitude and phase."""
    chosen = columns.is_trusted("real") or options["reversed"]
    if not columns.is_usable("phase"):
        _check_amplitudes(columns, np.abs(values), chosen)
        return
    angle, unit = np.angle(values), columns.unit("phase")
    phase = columns.raw("phase") / (unit.factor if unit else 1)
    stated = stated_factor(unit, options)
    factor = stated or min(
        RADIANS.values(), key=lambda f: np.nansum(abs(abs(phase) * f - abs(angle)))
    )
    columns.settle_unit("phase", _angle(factor))
    size = _comparable_amplitude(columns, values)
    gaps = [np.abs(size * np.exp(1j * sign * phase * factor) / values - 1) for sign in (1, -1)]
    opposed = np.nansum(gaps[1]) < np.nansum(gaps[0])
    off, compared = gaps[int(opposed)] > _BEYOND_ROUNDING, ~np.isnan(gaps[0])
    if most(off, compared) and not chosen:
        raise Question(
            "the real and imaginary parts disagree with the amplitude and phase in most rows, so "
            "a unit or a header is wrong",
            columns.table,
            "real,imag amplitude,phase",
        )
    if off.any():
        columns.warnings.append(
            "The real and imaginary parts disagree with the amplitude and phase in "
            f"{row_list(columns.rows[off])}. The parts are used."
        )
    if opposed and options["phase_sign"] is None and not off.all():
        _check_opposed_signs(columns, frequency, values)


def with_sign_convention(
    columns: Columns, frequency: Array, values: Array, convention: str | None, stated: bool
) -> Array:
    """`stated`: the header or the format gives the sign, which no guess may then overturn."""
    if convention is None and bode.looks_negated(frequency, np.abs(values), np.angle(values)):
        outcome = (
            "The file states its sign, which is kept; --phase-sign reverse changes it."
            if stated
            else "The sign is reversed (see --phase-sign)."
        )
        columns.warnings.append(
            "The phase has the opposite sign to what the amplitude implies, so the file seems to "
            f"count capacitive phases as positive. {outcome}"
        )
        convention = "keep" if stated else "reverse"
    return np.conj(values) if convention == "reverse" else values


def _angle(factor: float) -> Unit:
    return Unit("angle", factor, next(name for name, x in RADIANS.items() if np.isclose(x, factor)))


def _is_comparable(columns: Columns, index: int, own: Unit | None) -> bool:
    """Whether an amplitude is of the same quantity as the parts; a resistivity is not."""
    if (parts := columns.unit("real")) and own:
        return own.dimension == parts.dimension
    if own:
        return own.dimension == "resistance"
    return not (parts or "res" in columns.table.headers[index].casefold())


def _comparable_amplitude(columns: Columns, values: Array) -> Array:
    usable = columns.is_usable("amplitude")
    if usable and _is_comparable(columns, columns.index("amplitude"), columns.unit("amplitude")):
        return np.abs(columns.raw("amplitude"))
    return np.asarray(np.abs(values))


def _check_amplitudes(columns: Columns, size: Array, chosen: bool) -> None:
    """Without a phase, an amplitude can still show that the parts are a converter's counts."""
    for i in columns.indices("amplitude"):
        meaning, written = columns.meanings[i], columns.numbers(i)
        # A constant amplitude is the generator's.
        odd = meaning.unknown_unit or meaning.base or len(np.unique(written)) == 1
        if odd or not _is_comparable(columns, i, meaning.unit):
            continue
        gap = np.abs(written * (meaning.unit.factor if meaning.unit else 1) / size - 1)
        label, off = columns.table.label(i), gap > _BEYOND_ROUNDING
        if most(off, ~np.isnan(gap)) and not chosen:
            cause = f"the real and imaginary parts disagree with {label} in most rows"
            raise Question(cause, columns.table, "real,imag amplitude")
        if off.any():
            columns.warnings.append(
                f"The real and imaginary parts disagree with {label} in "
                f"{row_list(columns.rows[off])}. They are used."
            )


def _check_opposed_signs(columns: Columns, frequency: Array, values: Array) -> None:
    size, angle = np.abs(values), np.angle(values)
    fault = f"{columns.label('imag')} and {columns.label('phase')} have opposite signs"
    if not any(bode.looks_negated(frequency, size, sign * angle) for sign in (1, -1)):
        raise InputError(
            f"{fault}; use --phase-sign keep if the imaginary part is negative for a capacitor, "
            "or else --phase-sign reverse"
        )
    columns.notes.append(f"The amplitude settles the sign, since {fault}.")
