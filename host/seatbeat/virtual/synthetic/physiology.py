"""The synthetic driver's heart: when it beats, and the pressure and timing of each beat."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seatbeat.recording.signals import Floats
from seatbeat.virtual.synthetic.chance import Chance
from seatbeat.virtual.synthetic.scenarios import Episode, EpisodeKind

GRID_S = 0.25  # of the sinus node's drive
MARGIN_S = 8.0  # beats are made this far past the end, so a longer drive only adds to a shorter
FIRST_BEAT_PHASE = 0.6
BREATHING_HZ, MAYER_HZ = 0.25, 0.1
BREATHING_DEPTH, MAYER_DEPTH, DRIFT_DEPTH = 0.03, 0.025, 0.035  # as shares of the rate
EPISODE_RATES_BPM: dict[EpisodeKind, float] = {"slow-pulse": 32, "fast-pulse": 165}
RATE_CHANGE_S = 5.0
FIBRILLATION_SHORTEST_S, FIBRILLATION_MEAN_S, FIBRILLATION_SHAPE = 0.35, 0.68, 4.0
COUPLING = 0.62  # a premature beat comes after this share of the sinus interval
USUAL_SBP_MMHG = 120.0
STRAIN_MMHG = 25.0
USUAL_TRANSIT_S = 0.16
TRANSIT_PER_MMHG = 0.006  # stiffer arteries carry the pulse faster: about 1 ms for each mmHg


@dataclass(frozen=True)
class Truth:
    """What was planted, beat by beat. Beats go on while the sensors are off."""

    beat_s: Floats  # R peaks
    premature: NDArray[np.bool_]
    rr_s: Floats  # the interval before each beat, a pause counting as a slow beat
    sbp_mmhg: Floats
    dbp_mmhg: Floats
    ejection_s: Floats
    pat_s: Floats  # from R to the foot of the PPG pulse
    episodes: tuple[Episode, ...]

    def during(self, time_s: Floats, *kinds: EpisodeKind) -> NDArray[np.bool_]:
        """Which of the rising times fall in an episode of one of `kinds`."""
        inside = np.zeros(len(time_s), dtype=bool)
        for kind, start_s, end_s in self.episodes:
            if kind in kinds:
                inside[slice(*np.searchsorted(time_s, (start_s, end_s)))] = True
        return inside

    def until(self, seconds: float) -> "Truth":
        """The beats and episodes that begin before `seconds`."""
        count = np.searchsorted(self.beat_s, seconds)
        per_beat = {name: field[:count] for name, field in vars(self).items() if name != "episodes"}
        return Truth(**per_beat, episodes=tuple(e for e in self.episodes if e.start_s < seconds))


def breathing(chance: Chance, time_s: Floats) -> Floats:
    """Lung volume from -1 to 1, at a pace that wanders."""
    return np.sin(2 * np.pi * (BREATHING_HZ * time_s + 0.3 * chance.wander("breath", time_s, 15)))


def _mayer_wave(chance: Chance, time_s: Floats) -> Floats:
    swell = 1 + 0.35 * chance.wander("Mayer swell", time_s, 25)
    return swell * np.sin(
        2 * np.pi * (MAYER_HZ * time_s + 0.3 * chance.wander("Mayer pace", time_s, 30))
    )


def simulate(
    chance: Chance,
    seconds: float,
    episodes: tuple[Episode, ...],
    heart_rate_bpm: float,
    sbp_mmhg: float,
    premature_share: float,
) -> Truth:
    """The beats of `seconds` and a little more."""
    beat_s = _sinus_beats(chance, seconds + MARGIN_S, episodes, heart_rate_bpm)
    beat_s, premature = _with_premature_beats(chance, beat_s, premature_share)
    for episode in episodes:
        if episode.kind in ("pause", "arrest", "fibrillation"):
            beat_s, premature = _with_sinus_replaced(chance, beat_s, premature, episode)

    rr_s = np.minimum(np.diff(beat_s, prepend=beat_s[:1] - 60 / heart_rate_bpm), 2.0)
    sbp = (
        sbp_mmhg
        + 3.0 * chance.drift("pressure", beat_s, 16, 6)
        + 2.5 * _mayer_wave(chance, beat_s + 2)  # the baroreflex answers about 2 s later
        - 1.5 * breathing(chance, beat_s)
        + _strain_mmhg(beat_s, episodes)
    )
    rate_bpm = np.clip(60 / rr_s, 40, 150)
    pre_ejection_s = 0.095 - 0.0004 * rate_bpm
    transit_s = USUAL_TRANSIT_S * np.exp(-TRANSIT_PER_MMHG * (sbp - USUAL_SBP_MMHG))
    return Truth(
        beat_s=beat_s,
        premature=premature,
        rr_s=rr_s,
        sbp_mmhg=sbp,
        dbp_mmhg=18 + 0.5 * sbp,
        ejection_s=0.413 - 0.0017 * rate_bpm,
        pat_s=pre_ejection_s + transit_s,
        episodes=episodes,
    )


def _strain_mmhg(beat_s: Floats, episodes: tuple[Episode, ...]) -> Floats:
    """One smooth swell of pressure over each episode of strain."""
    added = np.zeros(len(beat_s))
    for kind, start_s, end_s in episodes:
        if kind == "strain":
            share = np.clip((beat_s - start_s) / (end_s - start_s), 0, 1)
            added += STRAIN_MMHG * np.sin(np.pi * share) ** 2
    return added


def _sinus_beats(
    chance: Chance, seconds: float, episodes: tuple[Episode, ...], heart_rate_bpm: float
) -> Floats:
    """Integral pulse frequency modulation: a beat each time the integrated rate gains one."""
    time_s = np.arange(0, seconds, GRID_S)
    rate_bpm = np.full(len(time_s), float(heart_rate_bpm))
    for kind, start_s, end_s in episodes:
        if kind in EPISODE_RATES_BPM:
            corners_s = (start_s - RATE_CHANGE_S, start_s, end_s, end_s + RATE_CHANGE_S)
            near = slice(*np.searchsorted(time_s, (corners_s[0], corners_s[-1])))
            share = np.interp(time_s[near], corners_s, (0, 1, 1, 0))
            rate_bpm[near] += share * (EPISODE_RATES_BPM[kind] - rate_bpm[near])
    rate_bpm *= (
        1
        + BREATHING_DEPTH * breathing(chance, time_s)
        + MAYER_DEPTH * _mayer_wave(chance, time_s)
        + DRIFT_DEPTH * chance.drift("rate", time_s, 2, 8)
    )
    phase = (np.cumsum(rate_bpm) - rate_bpm[0]) * GRID_S / 60
    return np.interp(np.arange(FIRST_BEAT_PHASE, phase[-1]), phase, time_s)


def _with_premature_beats(
    chance: Chance, beat_s: Floats, share: float
) -> tuple[Floats, NDArray[np.bool_]]:
    """Single ventricular beats. The sinus node keeps time, so a compensatory pause follows."""
    drawn = chance.generator("premature").random(len(beat_s)) < share
    drawn[:4] = False
    premature = drawn.copy()
    premature[1:] &= ~drawn[:-1]
    early_s = (1 - COUPLING) * np.diff(beat_s, prepend=0.0)
    return beat_s - premature * early_s, premature


def _with_sinus_replaced(
    chance: Chance, beat_s: Floats, premature: NDArray[np.bool_], episode: Episode
) -> tuple[Floats, NDArray[np.bool_]]:
    """No beats in a pause or an arrest; in fibrillation, intervals that owe each other nothing."""
    first, last = np.searchsorted(beat_s, (episode.start_s, episode.end_s))
    inserted_s = np.empty(0)
    if episode.kind == "fibrillation":
        from_s = beat_s[first - 1] if first else episode.start_s
        until_s = min(episode.end_s, beat_s[-1]) - FIBRILLATION_SHORTEST_S
        scale_s = (FIBRILLATION_MEAN_S - FIBRILLATION_SHORTEST_S) / FIBRILLATION_SHAPE
        most = int(max(0, until_s - from_s) / FIBRILLATION_SHORTEST_S)
        draws_s = chance.generator("fibrillation", first).gamma(FIBRILLATION_SHAPE, scale_s, most)
        inserted_s = from_s + np.cumsum(FIBRILLATION_SHORTEST_S + draws_s)
        inserted_s = inserted_s[inserted_s < until_s]
    return (
        np.concatenate((beat_s[:first], inserted_s, beat_s[last:])),
        np.concatenate((premature[:first], np.zeros(len(inserted_s), bool), premature[last:])),
    )
