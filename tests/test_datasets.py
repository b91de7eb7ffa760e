import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sk_rim.datasets import make_exponential_ode, make_trigonometric_ode


@pytest.mark.parametrize(
    ("make", "label", "slope"),
    [
        (make_exponential_ode, 0, lambda y: -0.5 * y**2 + np.exp(-y)),
        (make_exponential_ode, 1, lambda y: -0.3 * y**2 + 1.5 * np.exp(-y)),
        (make_trigonometric_ode, 0, lambda y: 0.6 + 0.5 * np.sin(y)),
        (make_trigonometric_ode, 1, lambda y: 1 + np.cos(y)),
    ],
)
def test_noiseless_series_solve_the_papers_equation(make, label, slope):
    X, y = make(6, n_timepoints=1001, noise=0, random_state=0)
    series = X[y == label, 0]
    assert_allclose(np.gradient(series, 0.005, axis=1, edge_order=2), slope(series), atol=1e-3)


def test_noise_and_seed():
    noisy, clean = (make_exponential_ode(noise=s, random_state=0)[0] for s in (0.3, 0))
    assert (noisy - clean).std() == pytest.approx(0.3, rel=0.03)
    assert_array_equal(noisy, make_exponential_ode(noise=0.3, random_state=0)[0])
    with pytest.raises(ValueError, match="'noise' parameter"):
        make_exponential_ode(noise=-1)
