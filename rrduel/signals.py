"""One heartbeat series as a signal of time, and its surrogates."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rrduel.support.arrays import Floats, Ints

_PHASE_STEPS = 4096
_MOST_IAAFT_ROUNDS = 200
_IAAFT_LEAST_GAIN = 0.06
_IAAFT_FEEDBACK = 0.5


class Signal(NamedTuple):
    """Samples at uneven times, counted from the first beat."""

    times_s: Floats
    values: Floats


def heart_period(rr_s: Floats) -> Signal:
    """Each interval, in seconds, at the beat that opens it."""
    return Signal(np.cumsum(rr_s) - rr_s, rr_s)


def heart_rate(rr_s: Floats) -> Signal:
    """The inverse of each interval, in hertz, at the beat that opens it."""
    return Signal(heart_period(rr_s).times_s, 1 / rr_s)


def heart_timing(rr_s: Floats) -> Signal:
    """How many seconds each beat is ahead of a steady heart's: the integral of an IPFM's input.

    >>> heart_timing(np.array([0.5, 1.5])).values
    array([0. , 0.5, 0. ])
    """
    times_s = counts(rr_s).times_s
    return Signal(times_s, np.arange(times_s.size) * rr_s.mean() - times_s)


def counts(rr_s: Floats) -> Signal:
    """A unit impulse at each beat."""
    times_s = np.concatenate([[0.0], np.cumsum(rr_s)])
    return Signal(times_s, np.ones(times_s.size))


def fast_size(least: float) -> int:
    """The smallest even length, from `least` up, with no prime factor above 5.

    >>> fast_size(86_399)
    86400
    """
    odd_parts: list[int] = [3**threes * 5**fives for threes in range(6) for fives in range(4)]
    return min(odd << max(1, (int(-(-least // odd)) - 1).bit_length()) for odd in odd_parts)


def synthesise(variances: Floats, size: int, rng: np.random.Generator) -> Floats:
    """A periodic signal of random phases, whose harmonic k + 1 has the variance `variances[k]`.

    Harmonics from the Nyquist frequency up are left out.
    """
    variances = variances[: (size - 1) // 2]
    spectrum = np.zeros(size // 2 + 1, dtype=complex)
    spectrum[1 : variances.size + 1] = np.sqrt(variances / 2) * _phasors(variances.size, rng)
    return np.fft.irfft(spectrum, size, norm="forward")


def phase_randomised(values: Floats, rng: np.random.Generator) -> Floats:
    """A surrogate with the same mean and periodogram, and new phases."""
    spectrum = np.fft.rfft(values)
    free = (values.size - 1) // 2
    spectrum[1 : free + 1] *= _phasors(free, rng)
    return np.fft.irfft(spectrum, values.size)


def iaaft(values: Floats, rng: np.random.Generator) -> Floats:
    """A surrogate with the very same values and nearly the same periodogram.

    It is the iterated amplitude-adjusted Fourier transform: impose the spectrum and the values in
    turn, until the spectrum comes little closer. Each round also aims past the spectrum by part of
    what earlier rounds fell short, which ends nearer to it, and several times sooner.
    """
    from scipy import fft

    ranked = np.sort(values)
    centred = (ranked - ranked.mean()).astype(np.float32)
    wanted = np.abs(fft.rfft((values - ranked.mean()).astype(np.float32)))
    best_order = order = rng.permutation(values.size)
    surrogate = np.empty_like(centred)
    shortfall = np.zeros(wanted.size, dtype=np.complex64)
    errors: list[float] = []
    for round_ in range(_MOST_IAAFT_ROUNDS):
        surrogate[order] = centred
        spectrum = fft.rfft(surrogate)
        amplitudes = np.abs(spectrum)
        errors.append(float(np.linalg.norm(amplitudes - wanted)))
        if errors[-1] == min(errors):
            best_order = order
        if round_ > 3 and min(errors) >= min(errors[:-2]) * (1 - _IAAFT_LEAST_GAIN):
            break
        imposed = spectrum * (wanted / np.maximum(amplitudes, 1e-20))
        if round_ > 1:
            shortfall = _IAAFT_FEEDBACK * (shortfall + imposed - spectrum)
        order = _order(fft.irfft(imposed + shortfall, values.size))
    result = np.empty_like(ranked)
    result[best_order] = ranked
    return result


def _order(values: NDArray[np.float32]) -> Ints:
    """`np.argsort`, several times faster: each index rides below its value's bits in a plain sort.

    >>> _order(np.array([0.5, -2.0, 3.0, -1.0], np.float32))
    array([1, 3, 0, 2])
    """
    bits = values.view(np.int32)
    # The bits of negative numbers run the wrong way.
    keys = (bits ^ ((bits >> 31) & 0x7FFF_FFFF)).astype(np.int64) << 32
    keys |= np.arange(values.size)
    keys.sort()
    return np.asarray(keys & 0xFFFF_FFFF)


def _phasors(count: int, rng: np.random.Generator) -> NDArray[Any]:
    # Looking them up is several times faster than taking sines.
    return _phasor_table()[rng.integers(_PHASE_STEPS, size=count)]


@cache
def _phasor_table() -> NDArray[Any]:
    return np.exp(2j * np.pi * np.arange(_PHASE_STEPS) / _PHASE_STEPS)
