"""Derives Daubechies wavelets of any order. PyWavelets stops at db38, and gripline needs db44.

`python -m processing.conditioning.envelopes.daubechies 44 > db44.txt` makes the shipped taps.
It needs mpmath, which comes with the `dev` extra; nothing else in gripline imports this module.
"""

import sys
from math import comb

import mpmath


def scaling_filter(order: int) -> list[float]:
    """`rec_lo` of the minimum-phase wavelet with `order` vanishing moments.

    By spectral factorisation (Daubechies, Ten Lectures on Wavelets, 1992). The roots are far too
    ill-conditioned for double precision.
    """
    with mpmath.workdps(order + 20):
        # P(y) = Σ C(order−1+k, k)·yᵏ, in the variable 4y, whose roots lie near the unit circle.
        scaled = [mpmath.mpf(comb(order - 1 + k, k)) / 4**k for k in reversed(range(order))]
        zeros = [mpmath.mpf(-1)] * order
        for root in mpmath.polyroots(scaled, maxsteps=500, extraprec=4 * order):
            half_sum = 1 - root / 2  # 4y = 2 − z − 1/z
            z = half_sum + mpmath.sqrt(half_sum**2 - 1)
            zeros.append(z if abs(z) < 1 else 1 / z)
        taps = [mpmath.mpf(1)]
        for zero in zeros:
            taps = [a - zero * b for a, b in zip([*taps, 0], [0, *taps], strict=True)]
        gain = mpmath.sqrt(2) / mpmath.fsum(taps)
        return [float((tap * gain).real) for tap in taps]


if __name__ == "__main__":
    print(*scaling_filter(int(sys.argv[1])), sep="\n")
