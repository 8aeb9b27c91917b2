"""A sparse polynomial with many outputs, whose terms are chosen as in Blatman and Sudret (2011).

Each fit tries the products of a useful term and one more input that best match what is still
unexplained, and then drops the terms that explain least.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.linalg.lapack import dtrtri

from rhofit._base.checks import Array

DEGREE = 4
_PARENTS, _NEW_TERMS, _MATCHED_DIRECTIONS = 200, 200, 6
# Ridge regression's penalty on a term of each degree, in points.
_PENALTIES = np.array([1e-6, 1e-6, 0.1, 0.4, 1.6])


class Polynomial:
    """A term is a row of `DEGREE` numbers: those of its inputs, counted from 1, and 0 for none."""

    def __init__(self, inputs: Array, weights: Array, terms: Array | None = None) -> None:
        """For these training points, starting from `terms` or else from the linear ones."""
        self.centre = np.average(inputs, axis=0, weights=weights)
        spreads = np.average((inputs - self.centre) ** 2, axis=0, weights=weights)
        self.spread = np.sqrt(spreads) + 1e-12
        # (1 and then each input, point). Single precision is ample, and twice as fast.
        self._points = np.ones((inputs.shape[1] + 1, len(inputs)), dtype=np.float32)
        self._points[1:] = ((inputs - self.centre) / self.spread).T
        self._roots = np.sqrt(weights, dtype=np.float32)
        linear = np.pad(np.arange(inputs.shape[1] + 1)[:, None], [(0, 0), (DEGREE - 1, 0)])
        self.terms = linear if terms is None else terms

    def fit(self, outputs: Array, importance: Array, most: int, growths: int) -> None:
        """`importance` weighs each output's errors in the choice of at `most` terms."""
        self.offsets = np.average(outputs, axis=0, weights=self._roots**2)
        wanted = (outputs - self.offsets) * importance * self._roots[:, None]
        columns = self._columns(self.terms).astype(float)
        gram = columns @ columns.T
        coefficients = _solved(gram, self.terms, columns @ wanted)[0]
        for _ in range(growths):
            new = self._promising(columns, coefficients, wanted - columns.T @ coefficients)
            terms, columns = np.vstack([self.terms, new]), np.vstack([columns, self._columns(new)])
            border = columns[len(gram) :] @ columns.T
            gram, matches = np.block([[gram, border[:, : len(gram)].T], [border]]), columns @ wanted
            kept = _most_useful(terms, *_solved(gram, terms, matches), most)
            self.terms, columns, gram = terms[kept], columns[kept], gram[np.ix_(kept, kept)]
            coefficients = _solved(gram, self.terms, matches[kept])[0]
        self.coefficients = coefficients / importance
        """(term, output), for inputs less their `centre` and over their `spread`."""

    def _columns(self, terms: Array) -> Array:
        columns = self._points[terms[:, 0]] * self._roots
        for factors in terms.T[1:]:
            columns *= self._points[factors]
        return np.asarray(columns)

    def _promising(self, columns: Array, coefficients: Array, unexplained: Array) -> Array:
        degrees, points = np.count_nonzero(self.terms, axis=1), self._points
        sizes = np.where(degrees < 2, np.inf, (coefficients**2).sum(axis=1))
        ranked = np.argsort(-sizes, kind="stable")
        parents = ranked[degrees[ranked] < DEGREE][:_PARENTS]
        directions = np.linalg.eigh(unexplained.T @ unexplained)[1][:, -_MATCHED_DIRECTIONS:]
        rest, own = (x.astype(np.float32) for x in (unexplained @ directions, columns[parents]))
        matches = own @ (points.T[:, :, None] * rest[:, None, :]).reshape(len(rest), -1)
        scores = (matches**2).reshape(len(own), len(points), -1).sum(axis=2)
        scores /= own**2 @ (points**2).T + 1e-20
        parent, factor = np.divmod(np.argsort(-scores, axis=None), len(points))
        products = np.sort(np.column_stack([self.terms[parents[parent], 1:], factor]), axis=1)
        every = np.vstack([self.terms, products])
        first = np.sort(np.unique(every @ len(points) ** np.arange(DEGREE), return_index=True)[1])
        return every[first[len(self.terms) :][:_NEW_TERMS]]


def _solved(gram: Array, terms: Array, matches: Array) -> tuple[Array, Array]:
    """The coefficients, and the Cholesky factor of their equations."""
    penalties = _PENALTIES[np.count_nonzero(terms, axis=1)] + 1e-10 * np.diag(gram)
    factor = cho_factor(gram + np.diag(penalties), check_finite=False)
    return cho_solve(factor, matches, check_finite=False), factor[0]


def _most_useful(terms: Array, coefficients: Array, factor: Array, most: int) -> Array:
    """The linear terms, and those without which the misfit would grow most."""
    losses = (coefficients**2).sum(axis=1) / (np.triu(dtrtri(factor)[0]) ** 2).sum(axis=1)
    losses[np.count_nonzero(terms, axis=1) < 2] = np.inf
    return np.sort(np.argsort(-losses, kind="stable")[:most])
