import math

import numpy as np
import pytest
from scipy.stats import poisson

from rotable.shops.error_map import worst_error


@pytest.mark.parametrize("utilisation", [0.1, 0.5, 0.9, 0.995])
def test_one_server_is_geometric_against_poisson(utilisation):
    stock = np.arange(20_000)
    errors = poisson.cdf(stock, utilisation / (1 - utilisation)) - (1 - utilisation ** (stock + 1))
    assert worst_error(1, utilisation) == pytest.approx(np.abs(errors).max())


@pytest.mark.parametrize("echelons", [1, 2])
def test_against_the_birth_and_death_chain(echelons):
    weights = np.array([math.prod(3.2 / min(n, 4) for n in range(1, count + 1)) for count in range(300)])
    count = weights / weights.sum()
    count = count if echelons == 1 else np.convolve(count, count)
    stock = np.arange(len(count))
    errors = poisson.cdf(stock, count @ stock) - count.cumsum()
    assert worst_error(4, 0.8, echelons) == pytest.approx(np.abs(errors).max())


def test_the_papers_reading_of_its_figure_3():
    """With two echelons and four servers, an error of 2 points allows a utilisation of about 0.45."""
    assert worst_error(4, 0.40, echelons=2) < 0.02 < worst_error(4, 0.50, echelons=2)


def test_an_idle_shop_has_no_error():
    assert worst_error(3, 0.0) == 0
