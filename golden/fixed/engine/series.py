"""Short polynomials in y = x² for the functions that the cores derive on chip."""

from math import factorial

from numpy.polynomial import Chebyshev, Polynomial

_TERMS = 32


def cosine(rate: float) -> list[float]:
    """The power series of cos(rate·x)."""
    return [(-(rate**2)) ** k / factorial(2 * k) for k in range(_TERMS)]


def sine(rate: float) -> list[float]:
    """The power series of sin(rate·x)/x."""
    return [rate * term / (2 * k + 1) for k, term in enumerate(cosine(rate))]


def tangent(rate: float) -> list[float]:
    """The power series of tan(rate·x)/x."""
    product = Polynomial(sine(rate)) * Polynomial(power(cosine(rate), -1))
    return [float(term) for term in product.coef[:_TERMS]]


def power(series: list[float], exponent: float) -> list[float]:
    """A power of a series that starts with 1, from f·g′ = exponent·f′·g."""
    terms = [1.0]
    for k in range(1, len(series)):
        total = sum((exponent * j - k + j) * series[j] * terms[k - j] for j in range(1, k + 1))
        terms.append(total / k)
    return terms


def economised(series: list[float], *, top: float, frac: int) -> list[float]:
    """The shortest polynomial within 2**-frac of a series for y in [0, top]."""
    chebyshev = Polynomial(series).convert(domain=[0, top], kind=Chebyshev)
    return [float(each) for each in chebyshev.trim(2.0**-frac).convert(kind=Polynomial).coef]
