"""The boundary frequency (BF) between apex beat and heart sound, from the heart rate.

Fujita et al., Sci Rep 11:13711 (2021), figure 5a. Their subjects lay between about 50 and
95 beats/min and the parabola passes 50 Hz at 122, so the rate is held to that range here.
"""

DEFAULT_BF_CURVE = (0.0173, -2.5847, 107.6111)  # Hz from beats/min, highest power first
MIN_RATE_BPM, MAX_RATE_BPM = 50, 95
MIN_BF_HZ, MAX_BF_HZ = 5, 30
STEADY_SPREAD = 0.15


def boundary_hz(
    rate_bpm: float, curve: "tuple[float, ...]" = DEFAULT_BF_CURVE
) -> tuple[float, bool]:
    """BF at a heart rate, and whether the rate or BF had to be clamped."""
    rate = min(MAX_RATE_BPM, max(MIN_RATE_BPM, rate_bpm))
    on_curve = (curve[0] * rate + curve[1]) * rate + curve[2]
    bf = min(MAX_BF_HZ, max(MIN_BF_HZ, on_curve))
    return bf, rate != rate_bpm or bf != on_curve


def is_usable_curve(curve: "tuple[float, ...]") -> bool:
    """Whether three numbers give a BF that needs no clamp at any rate of the range."""
    rates = range(MIN_RATE_BPM, MAX_RATE_BPM + 1)
    return len(curve) == 3 and not any(boundary_hz(rate, curve)[1] for rate in rates)


def is_steady(intervals: "list[int]") -> bool:
    """Whether no interval lies more than 15 % from their mean."""
    mean = sum(intervals) / len(intervals)
    return max(max(intervals) - mean, mean - min(intervals)) <= STEADY_SPREAD * mean
