"""The pack's gain over a bare microphone: the ratio of the spectra of two recordings."""

import math
from dataclasses import dataclass

import numpy as np

from seatbeat.apex.bands import BLOCK_S, read_evenly
from seatbeat.apex.breakpoint import spectrum
from seatbeat.errors import SeatbeatError
from seatbeat.recording.signals import Channel, Floats

# Each band, and what the paper's figure 1d gives for it.
BANDS = (
    ("fundamental", 0.7, 2.0, 42.0),
    ("harmonics", 2.0, 10.0, 30.0),
    ("heart sounds", 20.0, 30.0, 20.0),
)
MAX_BLOCKS = 60  # of each recording, spread over its length
SPECTRUM_HZ = (0.5, 80.0)


@dataclass(frozen=True)
class BandGain:
    band: str
    low_hz: float
    high_hz: float
    gain_db: float
    paper_db: float


@dataclass(frozen=True)
class Gain:
    bands: list[BandGain]
    hz: Floats
    pack_power: Floats
    bare_power: Floats


def measure_gain(pack: Channel, bare: Channel) -> Gain:
    """The gain by band. Both must have been recorded at the same place and amplification."""
    if pack.unit != bare.unit:
        raise SeatbeatError(
            f"the pack's recording is in {pack.unit or 'no unit'} and the bare one in "
            f"{bare.unit or 'no unit'}; make both with the same recorder and settings"
        )
    hz, pack_power = _typical_spectrum(pack, "the pack's recording")
    _, bare_power = _typical_spectrum(bare, "the bare recording")
    bands = []
    for name, low_hz, high_hz, paper_db in BANDS:
        band = (hz >= low_hz) & (hz < high_hz)
        gain_db = 10 * math.log10(pack_power[band].sum() / bare_power[band].sum())
        bands.append(BandGain(name, low_hz, high_hz, round(gain_db, 1), paper_db))
    return Gain(bands, hz, pack_power, bare_power)


def _typical_spectrum(channel: Channel, label: str) -> tuple[Floats, Floats]:
    """The mean spectrum of the quieter half of the 10 s blocks, which leaves out movements."""
    blocks = int(channel.duration_s // BLOCK_S)
    starts_s = range(0, blocks * BLOCK_S, BLOCK_S * max(1, math.ceil(blocks / MAX_BLOCKS)))
    pieces = (read_evenly(channel, start_s, start_s + BLOCK_S) for start_s in starts_s)
    # Resampling leaves rounding noise on a flat line, and NaN fails the comparison too.
    usable = [piece for piece in pieces if np.ptp(piece) > 1e-9 * np.abs(piece).max()]
    if not usable:
        raise SeatbeatError(f"{label} has no unbroken {BLOCK_S} s of signal; record for longer")
    hz, power = spectrum(np.array(sorted(usable, key=np.std)[: (len(usable) + 1) // 2]))
    shown = (hz >= SPECTRUM_HZ[0]) & (hz <= SPECTRUM_HZ[1])
    return hz[shown], power.mean(axis=0)[shown]
