"""Barriers of up to 100 kT and far tails, against quadrature and closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr

from spdwg import Process


def escape_time(height):
    """From -1 to 1 in height (x^2 - 1)^2, with D = 1."""
    def boltzmann(sign, low, high):
        return quad(lambda x: np.exp(sign * height * (x * x - 1)**2), low, high, epsabs=0, epsrel=1e-11)[0]
    return boltzmann(1, -1, 1) * boltzmann(-1, -2, 0)


def assert_right(value, error, truth):
    assert abs(value - truth) <= max(3 * error, 1e-7 * truth) and error <= 1e-3 * truth


@pytest.mark.parametrize("height", [40, 70, 100])
def test_times_rates_and_survival(height):
    mean = escape_time(height)
    leaky = Process((-2, 1), potential=f"{height}*(x^2 - 1)^2", D=1, absorbing="xmax")
    time = leaky.exit_time(-1).value
    assert_right(time, time.error, mean)
    escape = leaky.rates(1)
    assert_right(escape.rates[0].real, escape.rate_errors[0].real, 1 / mean)
    hops = Process((-1.5, 1.5), potential=f"{height}*(x^2 - 1)^2", D=1).rates(3)
    assert_right(hops.rates[1].real, hops.rate_errors[1].real, 2 / mean)
    times = np.array([1, 1e10, mean / 2, 3 * mean])
    passage = leaky.passage_time(-1, times)
    for value, error, t in zip(passage.survival(), passage.survival(error=True), times):
        assert_right(value, error, np.exp(-t / mean))


def test_a_high_barrier_on_three_ranks(script):
    printed = script("""
        import spdwg
        time = spdwg.Process((-2, 1), potential="80*(x^2 - 1)^2", D=1, absorbing="xmax").exit_time(-1).value
        if spdwg.rank() == 0:
            print(float(time), time.error)
    """, ranks=3)
    assert_right(*map(float, printed.split()), escape_time(80))


def test_the_wells_of_a_high_barrier_have_their_shares():
    def weight(x):
        return np.exp(-70 * (x * x - 1)**2 - x)
    right, left = (quad(weight, *ends, epsabs=0, epsrel=1e-11)[0] for ends in ((0, 1.5), (-1.5, 0)))
    share = Process((-1.5, 1.5), potential="70*(x^2 - 1)^2 + x", D=1).stationary(means={"p": "x > 0"}).integrals["p"]
    assert_right(share, share.error, right / (left + right))


def test_a_tail_of_1e_minus_9():
    tail = Process((-12, 12), noise=1).evolve(0.0, [1.0], means={"p": "x > 6"}).integrals["p"]
    assert_right(tail, tail.error, ndtr(-6))
