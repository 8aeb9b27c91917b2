"""A trace's times: from its column, from a count of samples, or restored from rounded digits."""

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.datasets._tables.columns import Columns
from rhofit.datasets._trace import rounding

_PLAINLY_COUNTED, _TYPED_SAMPLES = 8, 200


def times(columns: Columns, interval: float | None, starts: Array) -> Array:
    """`interval` is the user's, and `starts` are the indices at which further traces start."""
    time, unit, clock = columns.get("time"), columns.unit("time"), columns.table.settings
    counted = unit is not None and unit.dimension == "count"
    if counted and interval is None:
        if not clock.get("interval", 0) > 0:
            raise InputError("the time column counts samples; give --sample-interval in seconds")
        start, step = clock.get("start", 0.0), clock["interval"]
        columns.notes.append(f"The time is {start:g} s + sample number × {step:g} s.")
        return np.asarray(start + time * step)
    if unit is None and interval is None:
        if len(time) >= _PLAINLY_COUNTED and (np.diff(time) == 1).all():
            raise InputError(
                f"{columns.label('time')} has no unit and rises by one, so it may count samples; "
                "give --sample-interval in seconds, or --units time=UNIT"
            )
        columns.notes.append("The time has no unit and is taken as seconds (see --units).")
    parts = []
    for printed, rows in zip(np.split(time, starts), np.split(columns.kept, starts), strict=True):
        even = None if counted else _even(columns, printed, rows, interval)
        if even is None and interval is not None:
            return _counted(columns, time / (unit.factor if unit else 1), interval)
        parts.append(printed if even is None else even)
    return np.concatenate(parts)


def _counted(columns: Columns, counts: Array, interval: float) -> Array:
    if not np.allclose(counts, counts.round(), rtol=0, atol=1e-3) or np.ptp(counts) < 0.5:
        raise InputError(
            "--sample-interval was given, but the time column is not a count, and has no steps "
            "of that size"
        )
    columns.notes.append(f"The time column counts samples of {interval:g} s.")
    return np.asarray(counts * interval)


def _even(columns: Columns, time: Array, rows: Array, interval: float | None) -> Array | None:
    """One trace's times in even steps, if they differ from those only by their rounding."""
    table, column = columns.table, columns.index("time")
    # A sample that was left out still took its step.
    samples = np.cumsum(~np.isnan(table.values[rows[0] : rows[-1] + 1, column]))[rows - rows[0]] - 1
    if len(time) < 2 or columns.meaning("time").base is not None:
        return None
    step, origin = interval or table.settings.get("interval"), "stated"
    if interval is None and rounding.is_even(time, samples, step):
        return None
    typed = (table.cell(row, column) for row in rows[:: len(rows) // _TYPED_SAMPLES + 1].tolist())
    factor = unit.factor if (unit := columns.unit("time")) else 1
    slack = rounding.half_digits(table.values[rows, column], typed) * factor
    if interval is None and rounding.even_start(time, samples, slack, step) is None:
        step, origin = rounding.fitted_step(time, samples, slack), "fitted"
    if (start := rounding.even_start(time, samples, slack, step)) is None or step is None:
        return None
    stated = table.settings.get("start", start)
    start = stated if (np.abs(stated + step * samples - time) <= slack).all() else start
    columns.notes.append(
        f"The printed times are rounded. They are taken as {start:.10g} s and then even steps of "
        f"{step:.10g} s, the {origin} interval."
    )
    return np.asarray(start + step * samples)
