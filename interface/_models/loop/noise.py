"""The noise model of prepared traces: absolute, and AR(1) along each."""

from dataclasses import replace

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit._models.loop.records import records_of
from rhofit._models.loop.turn_off import roughness
from rhofit.inverse._problem.noise import Noise
from rhofit.priors._distributions import Prior, loguniform, uniform

# The forward's own accuracy, as a share of the current. No trace is trusted beyond it.
FLOOR = 1e-4
_FULL_FLOORS = 3.0
_UNEQUAL = 1.5
_NEARLY_NOISELESS = 0.05


def trace_noise(data: xr.Dataset, stated: Noise | None) -> Noise:
    records, index = records_of(data), data["trace"].values - 1
    steady = np.abs([record.turn_off.step for record in records])[index]
    levels = [roughness(data["current"].values[index == i]) for i in range(len(records))]
    rough = np.maximum(np.array(levels)[index], FLOOR * steady)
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


def noise_priors(data: xr.Dataset, coupling: str) -> dict[str, Prior]:
    current = data["current"].values
    floor = FLOOR * abs(records_of(data)[0].turn_off.step)
    least = _FULL_FLOORS * floor if coupling == "full" else floor
    priors = {"noise": loguniform(least, 10 * np.ptp(current))}
    if roughness(current[-max(len(current) // 3, 16) :], order=8) < floor / 10:
        # On a computed trace, a correlation near 1 would shrink each step's error below the floor.
        priors["noise_correlation"] = uniform(-0.5, 0.9)
    return priors


def planned_errors(share: Array, predicted: Array, data: xr.Dataset) -> Array:
    """A percentage is of the current before the switch, or of another signal's peak."""
    trace, sizes = data["trace"].values, np.empty(len(predicted))
    alike = set(data.attrs["signals"]) == {"current"} and "capacitor" not in data
    for number, signal in zip(np.unique(trace), data.attrs["signals"], strict=True):
        own = predicted if alike else predicted[trace == number]
        swing = np.abs(own - own[len(own) // 2 :].mean())
        sizes[trace == number] = swing[0] if signal == "current" else swing.max()
    return np.asarray(share * sizes)


def _absolute(stated: Noise, steady: Array) -> Array:
    """A current that passes through zero has no relative error: a share is of the steady one."""
    error = np.asarray(stated.error)
    if error.ndim and error.shape != steady.shape:
        raise InputError(
            f"there are {error.size} errors, but {len(steady)} readings are left after "
            "windowing, masking and averaging; give one error for all"
        )
    return np.asarray(error * (steady if stated.relative else np.ones(len(steady))))
