"""The terms of a polynomial and their derivatives, compiled. Each row holds all the points."""

from rhofit._base.checks import Array
from rhofit._base.compiling import compiled_once


@compiled_once("void(f4[:, ::1], i8[:, ::1], f4[:, ::1])", nogil=True, _nrt=False)
def multiply(inputs: Array, terms: Array, products: Array) -> None:
    """Fills `products` with those of the four rows of `inputs` that each term names."""
    for k in range(len(terms)):
        a, b, c, d = terms[k, 0], terms[k, 1], terms[k, 2], terms[k, 3]
        for i in range(inputs.shape[1]):
            products[k, i] = inputs[a, i] * inputs[b, i] * inputs[c, i] * inputs[d, i]


@compiled_once("void(f4[:, ::1], i8[:, ::1], f4[:, ::1], f4[:, ::1])", nogil=True, _nrt=False)
def add_gradient(inputs: Array, terms: Array, weights: Array, gradient: Array) -> None:
    """Adds that of Σ weight · product. Row 0 of `inputs` is the constant 1, and is skipped."""
    for k in range(len(terms)):
        for place in range(4):
            own = terms[k, place]
            a, b, c = terms[k, place - 1], terms[k, place - 2], terms[k, place - 3]
            for i in range(inputs.shape[1] if own else 0):
                gradient[own, i] += weights[k, i] * inputs[a, i] * inputs[b, i] * inputs[c, i]
