"""The AC sounding of one model at a time, compiled; see `_sounding/compiled.py`.

The table has a row of wavenumbers and four to work in. Then each reading, in order of frequency,
has a row that describes it, one of galvanic weights, and one of inductive weights for each offset.
"""

import cmath
from math import atan2, log, pi, sqrt

import numpy as np
from numba import njit

from rhofit._base.checks import Array
from rhofit._base.compiling import compiled_once
from rhofit.forward._ac.coupling import OFFSET_NODES, CableCoupling
from rhofit.forward._ac.formulas import MU0
from rhofit.forward._ac.operator import AcSounding
from rhofit.forward._sounding.compiled import SIGNATURE, coarsened

_HEAD = 5
_FIRST_NODE, _NODE_STEP = log(OFFSET_NODES[0]), log(OFFSET_NODES[1] / OFFSET_NODES[0])
_FAST = {"reassoc", "contract", "arcp", "nsz"}
_inner = njit(fastmath=_FAST, error_model="numpy", no_cpython_wrapper=True, _nrt=False)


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
    return np.vstack([np.tile(wavenumbers, (_HEAD, 1)), *body])


@_inner
def _over(above: complex, below: complex) -> complex:
    """Without the branches of a complex division, which keep a loop out of vector registers."""
    product, scale = above * below.conjugate(), 1 / (below.real**2 + below.imag**2)
    return complex(product.real * scale, product.imag * scale)


@_inner
def _kernels(rho: Array, thickness: Array, layers: int, omega_mu: float, table: Array) -> None:
    """Leaves the two parts of Sunde's Q and P kernels in the work rows, as `wire_kernels` does."""
    for i in range(layers - 1, -1, -1):
        gamma, own, eighth = omega_mu / rho[i], rho[i], 0.0 if i == layers - 1 else thickness[i] / 8
        endless = 1e30 * (i == layers - 1)
        for j in range(table.shape[1]):
            real = sqrt(0.5 * (sqrt(table[0, j] ** 4 + gamma**2) + table[0, j] ** 2))
            u = complex(real, 0.5 * gamma / real)
            y = u * min(eighth + endless, 3 / real)
            grown = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120)))))
            grown *= grown
            grown *= grown
            grown *= grown
            grown *= grown
            tanh, z = _over(grown - 1, grown + 1), u * own
            te, tm = complex(table[1, j], table[2, j]), complex(table[3, j], table[4, j])
            te, tm = (
                u * _over(te + u * tanh, u + te * tanh),
                z * _over(tm + z * tanh, z + tm * tanh),
            )
            table[1, j], table[2, j], table[3, j], table[4, j] = te.real, te.imag, tm.real, tm.imag
    for j in range(table.shape[1]):
        wavenumber = table[0, j]
        induced = _over(1j * omega_mu, complex(table[1, j] + wavenumber, table[2, j]))
        table[1, j] = (table[3, j] - induced.real) / wavenumber
        table[2, j] = (table[4, j] - induced.imag) / wavenumber
        table[3, j], table[4, j] = induced.real * wavenumber, induced.imag * wavenumber


@_inner
def _applied(table: Array, weights: int, kernel: int) -> complex:
    real, imaginary = 0.0, 0.0
    for j in range(table.shape[1]):
        real += table[weights, j] * table[kernel, j]
        imaginary += table[weights, j] * table[kernel + 1, j]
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
            for j in range(table.shape[1]):
                table[1, j], table[2, j], table[3, j], table[4, j] = 1.0, 0.0, 1.0, 0.0
            _kernels(rho, thickness, layers, wanted, table)
            known = wanted
        rhoa = _applied(table, row + 1, 1)
        if nodes == 0:
            gamma_r = cmath.sqrt(_over(1j * omega_mu, rhoa)) * table[row, 4]
            decay = cmath.exp(-gamma_r)
            rhoa *= decay + 0.5 * gamma_r * (1 + decay) * table[row, 5]
        elif nodes == 1:
            rhoa += _applied(table, row + 2, 3)
        else:
            place = (log_offset - _FIRST_NODE) / _NODE_STEP
            near = min(max(int(place + 0.5), 1), nodes - 2)
            x = place - near
            for step, share in enumerate((x * (x - 1) / 2, 1 - x * x, x * (x + 1) / 2)):
                rhoa += share * _applied(table, row + 1 + near + step, 3)
        out[reading] = 0.5 * log(rhoa.real**2 + rhoa.imag**2)
        if len(out) > count:
            out[count + reading] = atan2(rhoa.imag, rhoa.real)
