"""The AC sounding of one model at a time, compiled; see `_sounding/compiled.py`.

The table has a row of wavenumbers, four to work in, and one of zeros. Then each reading, in order
of frequency, has a row that describes it, one of galvanic weights, and one of inductive weights for
each offset.
"""

import cmath
from math import atan2, log, pi

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.compiling import compiled_once
from rhofit.forward._ac.coupling import OFFSET_NODES, CableCoupling
from rhofit.forward._ac.formulas import MU0
from rhofit.forward._ac.operator import AcSounding
from rhofit.forward._compiled_induction import (
    carried_up,
    divided,
    exp_16,
    inner,
    times,
    vertical_wavenumber,
)
from rhofit.forward._sounding.compiled import SIGNATURE, coarsened

_ZEROS, _HEAD = 5, 6
_FIRST_NODE, _NODE_STEP = log(OFFSET_NODES[0]), log(OFFSET_NODES[1] / OFFSET_NODES[0])


def table_of(operator: AcSounding, thinnest: float) -> Array:
    coupling, count, blocks = operator._coupling, len(operator.electrodes), []
    for frequency, rows in operator._bands.items():
        for i, row in enumerate(rows):
            if isinstance(coupling, CableCoupling):
                galvanic, inductive = coupling.matrices[frequency]
                own, formula = np.vstack([galvanic[i], inductive[:, i]]), [0, 0]
            else:
                own = coupling.matrices[frequency].T[[i]]
                formula = [coupling.array.spacing[row], coupling.array.remote[row]]
            blocks.append(([frequency, row, len(own) - 1, count, *formula], own))
    wavenumbers, weights = coarsened(
        coupling.wavenumbers, np.vstack([x for _, x in blocks]), thinnest
    )
    described = np.pad([x for x, _ in blocks], [(0, 0), (0, len(wavenumbers) - 6)])
    body = np.hstack([described[:, None], weights.reshape(count, -1, len(wavenumbers))])
    return np.vstack([np.outer(np.arange(_HEAD) == 0, wavenumbers), *body])


@inner
def _kernels(rho: Array, thickness: Array, layers: int, omega_mu: float, table: Array) -> None:
    """Leaves the two parts of Sunde's Q and P kernels in the work rows, as `wire_kernels` does."""
    own = rho[layers - 1]
    for j in range(table.shape[1]):
        u = vertical_wavenumber(table[0, j] ** 2, complex(0, omega_mu / own))
        table[1, j], table[2, j] = u.real, u.imag
        table[3, j], table[4, j] = u.real * own, u.imag * own
    for i in range(layers - 2, -1, -1):
        gamma, own, eighth = omega_mu / rho[i], rho[i], thickness[i] / 8
        for j in range(table.shape[1]):
            u = vertical_wavenumber(table[0, j] ** 2, complex(0, gamma))
            x = min(eighth * u.real, 3.0)
            grown = exp_16(complex(x, min(eighth * u.imag, x)))
            te = carried_up(complex(table[1, j], table[2, j]), u, grown)
            tm = carried_up(complex(table[3, j], table[4, j]), times(u, own), grown)
            table[1, j], table[2, j], table[3, j], table[4, j] = te.real, te.imag, tm.real, tm.imag
    for j in range(table.shape[1]):
        wavenumber = table[0, j]
        induced = divided(1j * omega_mu, complex(table[1, j] + wavenumber, table[2, j]))
        table[1, j] = (table[3, j] - induced.real) / wavenumber
        table[2, j] = (table[4, j] - induced.imag) / wavenumber
        table[3, j], table[4, j] = induced.real * wavenumber, induced.imag * wavenumber


@inner
def _applied(table: Array, galvanic: int, inductive: int) -> complex:
    """Those two rows of weights on the two kernels. One loop is much quicker than two."""
    real, imaginary = 0.0, 0.0
    for j in range(table.shape[1]):
        real += table[galvanic, j] * table[1, j] + table[inductive, j] * table[3, j]
        imaginary += table[galvanic, j] * table[2, j] + table[inductive, j] * table[4, j]
    return complex(real, imaginary)


@compiled_once(SIGNATURE, _nrt=False)
def respond(
    rho: Array, thickness: Array, layers: int, log_offset: float, table: Array, out: Array
) -> None:
    """ln of each modulus and, if `out` has room, the phases."""
    nodes, count, known = int(table[_HEAD, 2]), int(table[_HEAD, 3]), -1.0
    for row in range(_HEAD, len(table), nodes + 2):
        omega_mu, reading = 2 * pi * MU0 * table[row, 0], int(table[row, 1])
        if known != (wanted := omega_mu if nodes else 0.0):
            _kernels(rho, thickness, layers, wanted, table)
            known = wanted
        if nodes == 0:
            rhoa = _applied(table, row + 1, _ZEROS)
            gamma_r = cmath.sqrt(divided(1j * omega_mu, rhoa)) * table[row, 4]
            decay = cmath.exp(-gamma_r)
            rhoa *= decay + 0.5 * gamma_r * (1 + decay) * table[row, 5]
        elif nodes == 1:
            rhoa = _applied(table, row + 1, row + 2)
        else:
            place = (log_offset - _FIRST_NODE) / _NODE_STEP
            near = min(max(int(place + 0.5), 1), nodes - 2)
            x, rhoa = place - near, 0j
            for step, share in enumerate((x * (x - 1) / 2, 1 - x * x, x * (x + 1) / 2)):
                rhoa += share * _applied(table, row + 1, row + 1 + near + step)
        out[reading] = 0.5 * log(rhoa.real**2 + rhoa.imag**2)
        if len(out) > count:
            out[count + reading] = atan2(rhoa.imag, rhoa.real)
