"""The shared ground, and the wire and the disc on it."""

import numpy as np
import pytest
import soils

from rhofit import forward
from rhofit.forward._ground import MEAN_SOIL, SOIL, Conductivity
from rhofit.forward._impedance.wire_on_ground import WireOnGround, dipole_factor

F = np.geomspace(10, 1e8, 29)
WIRE = {"capacitance": 8e-11, "alpha": 0.95, "shunt": 2e5}


def conductivity(f, rho, eps=12, **changes):
    soil = np.array([[(MEAN_SOIL | changes)[parameter.name] for parameter in SOIL]])
    return Conductivity(2j * np.pi * f, "soil")(np.array([[rho]]), np.array([[eps]]), soil)[0]


def odd_soil(rng):
    soil = dict(zip(MEAN_SOIL, rng.normal(0, 1.5, len(SOIL)), strict=True))
    ranges = {"dispersion": (0, 5), "dispersion_exponent": (0.2, 0.8), "polarisation": (0, 1)}
    return soil | {name: rng.uniform(*ends) for name, ends in ranges.items()}


@pytest.mark.parametrize(
    ("static", "rho", "eps"), [(100, 95, 181), (500, 427, 122), (3000, 1833, 80)]
)
def test_the_mean_soil_is_alipio_and_visacros(static, rho, eps):
    stated = soils.rho_at(soils.alipio_visacro, static)
    assert conductivity(F, stated) == pytest.approx(soils.alipio_visacro(F, static), rel=1e-8)
    (sigma,) = conductivity(np.array([64e3]), stated)
    assert 1 / sigma.real == pytest.approx(rho, rel=0.005)
    assert sigma.imag / (2 * np.pi * 64e3 * soils.EPS0) == pytest.approx(eps, rel=0.007)


def test_constant_ground_is_the_limit():
    resistivity = 1 / conductivity(F, 700, 9, dispersion=0, departure2=2)
    assert resistivity == pytest.approx(forward.complex_resistivity(F, 700, 9), rel=1e-12)


@pytest.mark.parametrize("rho", [0.1, 300, 1e5, 1e8])
def test_any_soil_has_its_rho_at_100_hz_and_is_passive(rho):
    rng = np.random.default_rng(0)
    for _ in range(20):
        sigma = conductivity(np.append(100, F), rho, **odd_soil(rng))
        assert 1 / sigma[0].real == pytest.approx(rho, rel=1e-6)
        assert (np.diff(sigma[1:].real) > 0).all()
        assert min(sigma.real.min(), sigma.imag.min()) > 0


def test_any_soil_is_causal():
    """Kramers and Kronig's integral of the real part, on a grid that straddles each frequency."""
    soil, step = odd_soil(np.random.default_rng(0)), 0.02
    for f in (300, 1e5, 3e7):
        x = np.exp((np.arange(-2000, 4000) + 0.5) * step)
        (own,), real = (
            conductivity(np.array([f]), 500, 0, **soil),
            conductivity(f * x, 500, 0, **soil).real,
        )
        imag = 2 / np.pi * np.sum((real - own.real) * x / (x**2 - 1)) * step
        assert imag == pytest.approx(own.imag, rel=1e-4)


def test_a_disc_on_soil_against_nystroms_method():
    disc = forward.CapacitiveElectrode(F, "disc", 0.2, ground="soil", stray=True)
    rho = soils.rho_at(soils.alipio_visacro, 1000)
    z = disc(rho=rho, eps=12, height=0.01, stray_capacitance=2e-12, **MEAN_SOIL)
    wanted = soils.with_leads(F, soils.disc(F, soils.alipio_visacro(F, 1000), 0.2, 0.01), 2e-12)
    assert z == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize("terminal", ["stake", "dipole"])
def test_a_wire_on_soil_against_a_ladder(terminal):
    sigma, rho = soils.alipio_visacro(F, 800), soils.rho_at(soils.alipio_visacro, 800)
    one = soils.wire(F, sigma, 50, 0.005, **WIRE)
    wanted, factor = {
        "stake": (one + 2.1 / sigma, {"stake_factor": 2.1}),
        "dipole": (
            2 * (one - soils.end_to_end(50) / sigma),
            {"wire_factor": dipole_factor(50, 0.005)},
        ),
    }[terminal]
    wire = WireOnGround(F, 50, ground="soil", terminal=terminal, height=0.005)
    assert wire(rho=rho, eps=12, **WIRE, **factor, **MEAN_SOIL) == pytest.approx(wanted, rel=3e-4)


def test_the_earth_return_against_a_ladder_with_a_complex_depth():
    f, rho = np.geomspace(100, 2e6, 25), 300
    depth = np.sqrt(rho / (2e4 * np.pi * soils.MU0))
    line = {
        "inductance": 2e-7 * np.log(2 * depth / 5e-4),
        "earth_return_share": 1,
        "distributed_share": 1,
        "wire_resistance": 0.02,
    }
    wire = WireOnGround(f, 50, ground="constant", terminal="stake", height=0.002, distributed=True)
    wanted = soils.wire(f, soils.constant(f, rho), 50, 0.002, **WIRE, radius=5e-4)
    assert wire(rho=rho, eps=10, stake_factor=0, **WIRE, **line) == pytest.approx(wanted, rel=1e-3)


def test_without_permittivity_or_a_stake_it_is_the_plain_line():
    wire = WireOnGround(F, 50, ground="constant", terminal="unknown")
    z = wire(earth_resistance=30, eps=0, stake_factor=0, **WIRE)
    assert z == pytest.approx(forward.line_impedance(F, 50, earth_resistance=30, **WIRE), rel=1e-12)
