"""The clean ECG and PPG of given beats, and what disturbs a sensor."""

from collections.abc import Callable

import numpy as np

from seatbeat.recording.signals import Floats
from seatbeat.virtual.synthetic.chance import Chance
from seatbeat.virtual.synthetic.physiology import USUAL_SBP_MMHG, Truth, breathing

REACH_S = 3.0  # no beat's wave lasts longer than this, either side of its R
BUMP_REACH = 4.5  # in widths; a Gaussian is down to 4e-5 there
QT_AT_60_BPM_S = 0.41
Q_ONSET_S = -0.04
T_WIDTH_S = 0.045
# Each wave is a Gaussian: time from R in s, width in s, height in mV.
P_WAVE = (-0.16, 0.022, 0.13)
NORMAL_QRS = ((-0.028, 0.006, -0.12), (0.0, 0.009, 1.1), (0.03, 0.007, -0.25))
VENTRICULAR_QRS = ((0.0, 0.024, 1.4), (0.085, 0.024, -0.5))
NORMAL_T_MV, VENTRICULAR_T_MV = 0.28, -0.45
F_WAVE_HZ, F_WAVE_MV = 6.2, 0.04
ARREST_HZ, ARREST_MV = 4.8, 0.45  # coarse fibrillation, as in its first minute
ARREST_ONSET_S = 0.2  # over which it swells and dies away
# The body's recoil from each stroke, as its H, I, J, K, L and M waves. J is 1 high.
RECOIL = (
    (0.08, 0.020, 0.25), (0.145, 0.022, -0.7), (0.215, 0.024, 1.0), (0.295, 0.028, -0.75),
    (0.385, 0.030, 0.35), (0.47, 0.032, -0.15),
)  # fmt: skip
ROAD_MODES = ((1.5, 1.0), (5.0, 0.7), (12.0, 0.7), (28.0, 0.4))  # Hz, height: body to engine
ROUGH_ROAD = 40.0  # times the shaking of a smooth one


def ecg_mv(truth: Truth, chance: Chance, time_s: Floats) -> Floats:
    """P, QRS and T of each beat. QT follows Fridericia's cube root of the interval."""
    near = _nearby(truth, time_s)
    r_s, ventricular = truth.beat_s[near], truth.premature[near]
    gain = 1 + 0.06 * breathing(chance, r_s)  # the heart's axis swings with the diaphragm
    sinus = ~ventricular & ~truth.during(r_s, "fibrillation")
    stretch = np.cbrt(truth.rr_s[near])

    wave = _bumps(time_s, r_s + P_WAVE[0] * stretch, P_WAVE[1], np.where(sinus, P_WAVE[2], 0))
    for shape, beats in ((NORMAL_QRS, ~ventricular), (VENTRICULAR_QRS, ventricular)):
        for lag_s, width_s, height_mv in shape:
            wave += _bumps(time_s, r_s[beats] + lag_s, width_s, height_mv * gain[beats])
    t_peak_s = r_s + Q_ONSET_S + (QT_AT_60_BPM_S - 2 * T_WIDTH_S) * stretch
    t_mv = np.where(ventricular, VENTRICULAR_T_MV, NORMAL_T_MV) * gain
    wave += _bumps(time_s, t_peak_s, T_WIDTH_S * stretch, t_mv)

    fibrillating = truth.during(time_s, "fibrillation")
    at_s = time_s[fibrillating]
    cycles = F_WAVE_HZ * at_s + 0.4 * chance.wander("f waves", at_s, 0.5)
    wave[fibrillating] += F_WAVE_MV * np.sin(2 * np.pi * cycles)
    return wave + _arrest_mv(truth, chance, time_s)


def _arrest_mv(truth: Truth, chance: Chance, time_s: Floats) -> Floats:
    """Waves with no baseline between them, whose pace and height never settle."""
    wave = np.zeros(len(time_s))
    for kind, start_s, end_s in truth.episodes:
        if kind == "arrest":
            inside = slice(*np.searchsorted(time_s, (start_s, end_s)))
            at_s = time_s[inside]
            phase = 2 * np.pi * (ARREST_HZ * at_s + 0.25 * chance.wander("arrest pace", at_s, 0.6))
            swell = 1 + 0.3 * chance.wander("arrest swell", at_s, 0.8)
            edges = np.minimum(1, np.minimum(at_s - start_s, end_s - at_s) / ARREST_ONSET_S)
            overtone = 0.15 * np.sin(2 * phase + chance.wander("arrest shape", at_s, 0.7))
            wave[inside] = ARREST_MV * edges * swell * (np.sin(phase) + overtone)
    return wave


def recoil(truth: Truth, chance: Chance, time_s: Floats) -> Floats:
    """What a cushion feels of each beat. Nearly all of its power lies below 20 Hz."""
    r_s = truth.beat_s[_nearby(truth, time_s)]
    gain = 1 + 0.2 * breathing(chance, r_s)
    bumps = (_bumps(time_s, r_s + lag_s, width_s, size * gain) for lag_s, width_s, size in RECOIL)
    return sum(bumps, np.zeros(len(time_s)))


def road(truth: Truth, chance: Chance, time_s: Floats) -> Floats:
    """A vehicle's resonances, each struck at random, with an SD near 1 on a smooth road."""
    shaking = np.zeros(len(time_s))
    for hz, height in ROAD_MODES:
        for name, carrier in (("sine", np.sin), ("cosine", np.cos)):
            swell = chance.wander(f"road {hz} {name}", time_s, 2 / hz)
            shaking += height * swell * carrier(2 * np.pi * hz * time_s)
    return shaking * np.where(truth.during(time_s, "rough-road"), ROUGH_ROAD, 1)


def ppg(truth: Truth, chance: Chance, time_s: Floats) -> Floats:
    """Upright pulses about 1 high. With pressure, the reflected wave comes sooner and taller."""
    near = _nearby(truth, time_s)
    foot_s = truth.beat_s[near] + truth.pat_s[near]
    stiffness = (truth.sbp_mmhg[near, None] / USUAL_SBP_MMHG) - 1
    crest_s = 0.5 * truth.ejection_s[near, None] * (1 + 0.25 * stiffness)
    delay_s = truth.ejection_s[near, None] * (0.9 - 0.45 * stiffness)
    filling = np.clip(truth.rr_s[near] / 0.7, 0.4, 1.0) * np.where(truth.premature[near], 0.5, 1)
    height = (filling * (1 - 0.05 * breathing(chance, foot_s)))[:, None]

    def pulse(lag_s: Floats) -> Floats:
        forward = _surge(lag_s / crest_s, 2.5)
        reflected = _surge(lag_s / (crest_s + delay_s), 14) * (0.32 + 0.3 * stiffness)
        run_off = 0.2 * _surge(lag_s / (2.5 * crest_s), 2)
        return height * (0.88 * forward + reflected + run_off)

    return _superpose(time_s, foot_s, REACH_S - 0.5, pulse)


def motion(truth: Truth, chance: Chance, time_s: Floats, name: str) -> Floats:
    """Jolts with an SD near 1 during episodes of motion, over the band of the beats themselves."""
    moving = truth.during(time_s, "motion")
    jolts = np.zeros(len(time_s))
    at_s = time_s[moving]
    jolts[moving] = chance.drift(f"{name} motion", at_s, 0.015, 6) * (
        1 + 0.4 * chance.wander(f"{name} jolts", at_s, 0.7)
    )
    return jolts


def _nearby(truth: Truth, time_s: Floats) -> slice:
    """The beats whose waves reach into these times."""
    return slice(*np.searchsorted(truth.beat_s, (time_s[0] - REACH_S, time_s[-1] + REACH_S)))


def _surge(phase: Floats, sharpness: float) -> Floats:
    """A gamma-shaped wave that starts at phase 0 and peaks at 1, where it is 1 high."""
    return (phase * np.exp(1 - phase)) ** sharpness


def _bumps(time_s: Floats, centre_s: Floats, width_s: Floats | float, height: Floats) -> Floats:
    width_s = np.broadcast_to(width_s, centre_s.shape)
    reach_s = BUMP_REACH * width_s

    def bump(lag_s: Floats) -> Floats:
        return height[:, None] * np.exp(-0.5 * (lag_s / width_s[:, None] - BUMP_REACH) ** 2)

    return _superpose(time_s, centre_s - reach_s, 2 * reach_s.max(initial=0), bump)


def _superpose(
    time_s: Floats, onset_s: Floats, length_s: float, shape: Callable[[Floats], Floats]
) -> Floats:
    """Sum one wave per onset. `shape` maps lags, a row for each onset, to values."""
    step_s = (time_s[-1] - time_s[0]) / (len(time_s) - 1)
    first = np.ceil((onset_s - time_s[0]) / step_s).astype(np.int64)
    index = first[:, None] + np.arange(int(length_s / step_s))
    values = shape(np.maximum(time_s[0] + index * step_s - onset_s[:, None], 0))
    inside = (index >= 0) & (index < len(time_s))
    return np.bincount(index[inside], values[inside], len(time_s)).astype(np.float64)
