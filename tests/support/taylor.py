"""A Taylor test: what a right Jacobian leaves over falls with the square of the step."""

import numpy as np
from numpy.testing import assert_allclose


def assert_second_order(operator, values, first_step):
    direction = values * np.random.default_rng(0).standard_normal(values.shape)
    slope, base = operator.jacobian(values)[0] @ direction[0], operator.predict(values)
    errors = [
        np.abs(operator.predict(values + step * direction) - base - step * slope).max()
        for step in first_step * np.array([1, 0.1, 0.01])
    ]
    assert_allclose(np.divide(errors[:-1], errors[1:]), 100, rtol=0.05)
