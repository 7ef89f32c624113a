"""A power function that the compiler can vectorise, which the C library's cannot be."""

import math

import numpy as np

from abm.engine.compiled import inlined

_LOG_TWO = math.log(2.0)
_ROOT_HALF_BITS = np.float64(math.sqrt(0.5)).view(np.int64)
_ROUNDER = 1.5 * 2.0**52
_LARGEST_EXPONENT = 900.0


@inlined
def power(base: float, exponent: float) -> float:
    """Return `base` ** `exponent` to about 13 digits; 0 unless `base` is above 1e-300.

    The result is kept between 2⁻⁹⁰⁰ and 2⁹⁰⁰, so that sums of such powers stay finite.
    """
    binary = min(max(exponent * _log2(max(base, 1e-300)), -_LARGEST_EXPONENT), _LARGEST_EXPONENT)
    return _exp2(binary) if base > 1e-300 else 0.0


@inlined
def _log2(number: float) -> float:
    """Split off the power of two, and sum the series of artanh for a rest near one."""
    bits = np.float64(number).view(np.int64)
    twos = (bits - _ROOT_HALF_BITS) >> 52
    rest = np.int64(bits - (twos << 52)).view(np.float64)
    z = (rest - 1.0) / (rest + 1.0)
    z2 = z * z
    z4 = z2 * z2
    even = 1.0 + z4 * (1 / 5 + z4 * (1 / 9 + z4 * (1 / 13 + z4 * (1 / 17))))
    odd = 1 / 3 + z4 * (1 / 7 + z4 * (1 / 11 + z4 * (1 / 15 + z4 * (1 / 19))))
    return float(np.int32(twos)) + z * (even + z2 * odd) * (2.0 / _LOG_TWO)


@inlined
def _exp2(binary: float) -> float:
    """Split off the nearest whole number, and sum the series of exp for the rest."""
    shifted = binary + _ROUNDER
    x = (binary - (shifted - _ROUNDER)) * _LOG_TWO
    x2 = x * x
    even = 1 / 720 + x2 * (1 / 40320 + x2 * (1 / 3628800 + x2 * (1 / 479001600)))
    even = 1.0 + x2 * (1 / 2 + x2 * (1 / 24 + x2 * even))
    odd = 1 / 5040 + x2 * (1 / 362880 + x2 * (1 / 39916800))
    odd = 1.0 + x2 * (1 / 6 + x2 * (1 / 120 + x2 * odd))
    whole = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return float((even + x * odd) * whole)
