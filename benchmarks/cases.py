"""The data sets and peer set-ups that several benchmarks share."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

import rhofit

FOUR_LAYERS = {"rho1": 100, "rho2": 20, "rho3": 300, "rho4": 10, "h1": 2, "h2": 5, "h3": 25}
FOUR_LAYER_OPTIONS = {"layers": 4, "shifts": False, "error": "3%"}
REAL_SOUNDINGS = Path(__file__).resolve().parents[2] / "shared/data/soundings"


def four_layer_sounding():
    """Synthetic, 25 readings, with two equivalent middle layers."""
    return rhofit.simulate("sounding", fix=FOUR_LAYERS, error="3%", shifts=False)


def field_soundings():
    names = ["Mawlamyine_data_locations_1.csv", "Mawlamyine_data_locations_3.csv", "sev1.xlsx"]
    yield from (
        rhofit.read("sounding", REAL_SOUNDINGS / n) for n in (*names, "Aung_San_Feb_07_raw.csv")
    )
    for name in ("boundiali_ves.csv", "ves_gbalo.csv"):
        yield from (
            rhofit.read("sounding", REAL_SOUNDINGS / name, station=f"SE{i}") for i in "1234"
        )


def simpeg_forward(ab2: np.ndarray, mn2: np.ndarray, layers: int) -> Callable:
    """SimPEG's apparent resistivities for one model: resistivities, then thicknesses."""
    from simpeg import maps
    from simpeg.electromagnetics.static import resistivity as dc

    def at(x):
        return np.array([x, 0.0, 0.0])

    sources = [
        dc.sources.Dipole(
            [dc.receivers.Dipole(at(-m), at(m), data_type="apparent_resistivity")], at(-a), at(a)
        )
        for a, m in zip(ab2, mn2, strict=True)
    ]
    wires = maps.Wires(("rho", layers), ("h", layers - 1))
    simulation = dc.Simulation1DLayers(
        survey=dc.Survey(sources), rhoMap=wires.rho, thicknessesMap=wires.h
    )
    return simulation.dpred


def least_ess(chain: np.ndarray) -> float:
    """The worst parameter's bulk ESS of a plain emcee chain (step, walker, parameter)."""
    from arviz_stats.base import array_stats

    return float(array_stats.ess(chain.transpose(2, 1, 0)).min())
