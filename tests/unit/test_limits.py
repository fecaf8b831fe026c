"""The estimator's limits: of its linear algebra, and of the sailing that it uses."""

import numpy as np
import pytest

from hullwatch.analysis.regression import cholesky_factor, inverse_from_factor


def test_the_inverse_by_cholesky_is_numpys():
    root = np.random.default_rng(0).normal(size=(6, 6))
    covariance = root @ root.T + np.eye(6)
    assert inverse_from_factor(cholesky_factor(covariance.copy())) == pytest.approx(np.linalg.inv(covariance))


@pytest.mark.parametrize("corner", [2.0, np.nan])
def test_a_covariance_that_cannot_be_factored_is_an_error(corner):
    with pytest.raises(np.linalg.LinAlgError, match="not positive definite"):
        cholesky_factor(np.array([[1.0, corner], [corner, 1.0]]))
