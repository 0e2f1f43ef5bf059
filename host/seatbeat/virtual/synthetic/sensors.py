"""The synthetic driver as a recording: what the three sensors would pick up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.recording.signals import Channel, ChannelKind, Floats, Recording
from seatbeat.virtual.synthetic import apex, waves
from seatbeat.virtual.synthetic.chance import Chance
from seatbeat.virtual.synthetic.physiology import Truth, breathing, simulate
from seatbeat.virtual.synthetic.scenarios import Episode, episodes

LONGEST_S = 7 * 86400
RATES_BPM = (25, 220)
SBPS_MMHG = (60, 240)
ECG_HZ, MIC_HZ, PPG_HZ = 1000, 1000, 250
PIECE_S = 10  # signals are made in these pieces, so a sample is the same however it is read
ECG_NOISE_MV, ECG_WANDER_MV, ECG_MAINS_MV, ECG_MOTION_MV = 0.01, 0.08, 0.03, 1.5
MIC_NOISE_V, MIC_BREATH_V, MIC_MOTION_V = 2e-4, 3e-3, 0.1
MIC_RECOIL_V, MIC_ROAD_V, MIC_LEANING_V = 4e-3, 2e-4, 1.2e-2
CONVERTER_NOISE_V = 5e-6  # all that is left of the microphone when the seat is empty
PPG_NOISE, PPG_WANDER, PPG_MOTION = 0.003, 0.06, 1.5


@dataclass(frozen=True)
class Driver(Recording):
    """A recording that also knows what was planted in it."""

    truth: Truth = field(kw_only=True)


def driver(
    seconds: float,
    *,
    seed: int = 0,
    scenario: str | Sequence[Episode] = "steady",
    heart_rate_bpm: float = 70,
    sbp_mmhg: float = 120,
    apex_type: str = "cosine",
    premature_share: float = 0.0,
    noise: float = 1.0,
    mains_hz: float = 50,
) -> Driver:
    """A seated driver's ECG (mV), microphone (V) and upright PPG, made as they are read.

    `scenario` is one of `SCENARIOS`, or a list of episodes; `apex_type` one of `apex.WAVEFORMS`.
    `premature_share` of the beats are ventricular. `noise` scales noise, wander and mains; 0
    leaves the clean waves. The ECG is NaN while its leads are off. With the same arguments, a
    longer drive begins with the shorter one.
    """
    _check("length in seconds", seconds, (0, LONGEST_S))
    _check("heart rate", heart_rate_bpm, RATES_BPM)
    _check("systolic pressure", sbp_mmhg, SBPS_MMHG)
    chance = Chance(seed)
    # Beats past the end still send their early waves into the last piece.
    simulated_s = (seconds // PIECE_S + 1) * PIECE_S
    planned = episodes(scenario, simulated_s + 2 * PIECE_S)
    truth = simulate(chance, simulated_s, planned, heart_rate_bpm, sbp_mmhg, premature_share)
    sensors = _Sensors(truth, chance, apex_type, noise, mains_hz)
    ecg = _channel("ECG", "ecg", ECG_HZ, "mV", seconds, sensors.ecg)
    microphone = _channel("MIC", "mic", MIC_HZ, "V", seconds, sensors.microphone)
    ppg = _channel("PPG", "ppg", PPG_HZ, "NU", seconds, sensors.ppg)
    return Driver(
        name="synthetic driver",
        duration_s=seconds,
        channels=(microphone,) if sensors.in_cushion else (ecg, microphone, ppg),
        synthetic=True,
        truth=truth.until(seconds),
    )


def _check(what: str, value: float, limits: tuple[int, int]) -> None:
    if not limits[0] <= value <= limits[1]:
        raise SeatbeatError(
            f"the synthetic driver's {what} cannot be {value:g}; choose {limits[0]} to {limits[1]}"
        )


@dataclass(frozen=True)
class _Sensors:
    truth: Truth
    chance: Chance
    apex_type: str
    noise: float
    mains_hz: float

    @property
    def in_cushion(self) -> bool:
        return bool(self.truth.during(np.zeros(1), "cushion")[0])

    def ecg(self, time_s: Floats) -> Floats:
        disturbance = (
            ECG_NOISE_MV * self._hiss("ECG", time_s)
            + ECG_WANDER_MV * self._wander("ECG", time_s)
            + ECG_MAINS_MV * np.sin(2 * np.pi * self.mains_hz * time_s)
        )
        wave = waves.ecg_mv(self.truth, self.chance, time_s) + self.noise * disturbance
        wave += ECG_MOTION_MV * waves.motion(self.truth, self.chance, time_s, "ECG")
        wave[self.truth.during(time_s, "leads-off", "leaving-seat")] = np.nan
        return wave

    def microphone(self, time_s: Floats) -> Floats:
        hiss = self.noise * self._hiss("MIC", time_s)
        if self.in_cushion:
            wave = MIC_RECOIL_V * waves.recoil(self.truth, self.chance, time_s)
            wave += MIC_ROAD_V * waves.road(self.truth, self.chance, time_s)
            wave += MIC_LEANING_V * breathing(self.chance, time_s)  # each breath presses on it
        else:
            wave = apex.microphone_volts(time_s, self.truth.beat_s, self.apex_type)
        wave += MIC_NOISE_V * hiss + self.noise * MIC_BREATH_V * self._wander("MIC", time_s)
        wave += MIC_MOTION_V * waves.motion(self.truth, self.chance, time_s, "MIC")
        return np.where(self.truth.during(time_s, "leaving-seat"), CONVERTER_NOISE_V * hiss, wave)

    def ppg(self, time_s: Floats) -> Floats:
        wave = waves.ppg(self.truth, self.chance, time_s)
        wave += self.noise * PPG_WANDER * self._wander("PPG", time_s)
        wave += PPG_MOTION * waves.motion(self.truth, self.chance, time_s, "PPG")
        wave[self.truth.during(time_s, "leaving-seat")] = 0
        return wave + self.noise * PPG_NOISE * self._hiss("PPG", time_s)

    def _hiss(self, name: str, time_s: Floats) -> Floats:
        return self.chance.generator(name, int(time_s[0])).standard_normal(len(time_s))

    def _wander(self, name: str, time_s: Floats) -> Floats:
        """Breathing and slow drift, which a coarse grid describes well enough."""
        coarse_s = time_s[0] + np.linspace(0, PIECE_S, 50 * PIECE_S + 1)
        coarse = breathing(self.chance, coarse_s) + self.chance.wander(name, coarse_s, 6)
        return np.interp(time_s, coarse_s, coarse)


def _channel(
    name: str,
    kind: ChannelKind,
    rate_hz: int,
    unit: str,
    seconds: float,
    signal: Callable[[Floats], Floats],
) -> Channel:
    length, size = round(seconds * rate_hz), PIECE_S * rate_hz

    @lru_cache(maxsize=2)
    def piece(number: int) -> Floats:
        return signal(np.arange(number * size, (number + 1) * size) / rate_hz)

    def read(start: int, stop: int) -> Floats:
        stop = min(stop, length)
        if stop <= start:
            return np.empty(0)
        numbers = range(start // size, (stop - 1) // size + 1)
        return np.concatenate(
            [piece(n)[max(start - n * size, 0) : stop - n * size] for n in numbers]
        )

    return Channel(name, kind, rate_hz, length, unit, read)
