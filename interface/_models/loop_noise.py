"""The noise model of prepared traces: absolute, and AR(1) along each."""

from dataclasses import replace

import numpy as np
import xarray as xr

from rhofit._models.loop_records import records_of
from rhofit._models.loop_turn_off import roughness
from rhofit.forward._checks import Array, InputError
from rhofit.inverse._noise import Noise

NOISE_FLOOR = 1e-4
"""The forward's own accuracy, as a share of the current. No trace is trusted beyond it."""
_UNEQUAL = 1.5
_NEARLY_NOISELESS = 0.05


def trace_noise(data: xr.Dataset, stated: Noise | None) -> Noise:
    records, index = records_of(data), data["trace"].values - 1
    steady = np.abs([record.turn_off.step for record in records])[index]
    levels = [roughness(data["current"].values[index == i]) for i in range(len(records))]
    rough = np.maximum(np.array(levels)[index], NOISE_FLOOR * steady)
    noise = replace(stated or Noise(), relative=False, correlated=True, gaps=data["gap"].values)
    if stated is None or stated.error is None:
        unequal = rough.max() > _UNEQUAL * rough.min()
        return replace(noise, error=rough, rescale=True) if unequal else noise
    blocks = np.array([record.block for record in records])[index]
    error = _absolute(stated, steady) / np.sqrt(blocks)
    # A trace far smoother than its stated error has no noise whose correlation could be found.
    noisy = bool(np.median(rough / error) > _NEARLY_NOISELESS)
    # How far averaging lowers the noise depends on its correlation, so the data must say.
    rescale = noise.rescale or (noisy and bool(blocks.max() > 1))
    return replace(noise, error=error, correlated=noisy, rescale=rescale)


def _absolute(stated: Noise, steady: Array) -> Array:
    """A current that passes through zero has no relative error: a share is of the steady one."""
    error = np.asarray(stated.error)
    if error.ndim and error.shape != steady.shape:
        raise InputError(
            f"there are {error.size} errors, but {len(steady)} readings are left after "
            "windowing, masking and averaging; give one error for all"
        )
    return error * (steady if stated.relative else np.ones(len(steady)))
