"""What happens to the synthetic driver, and when."""

from collections.abc import Sequence
from itertools import count, takewhile
from typing import Literal, NamedTuple

from seatbeat.errors import SeatbeatError

EpisodeKind = Literal[
    "pause",
    "fibrillation",  # of the atria
    "arrest",  # fibrillation of the ventricles
    "slow-pulse",
    "fast-pulse",
    "strain",  # the pressure climbs, and falls again
    "leads-off",
    "leaving-seat",
    "motion",
    "cushion",  # the microphone is behind the back; a drive that starts so has no other sensor
    "rough-road",
]
REPEAT_S = 1800  # a named scenario starts over this often, so long drives keep showing it


class Episode(NamedTuple):
    kind: EpisodeKind
    start_s: float
    end_s: float


SCENARIOS: dict[str, tuple[Episode, ...]] = {
    "steady": (),
    "pause": (Episode("pause", 30, 45),),
    "fibrillation": (Episode("fibrillation", 30, 180),),
    "arrest": (Episode("arrest", 30, 60), Episode("pause", 60, 80)),
    "slow-pulse": (Episode("slow-pulse", 30, 120),),
    "fast-pulse": (Episode("fast-pulse", 30, 120),),
    "leads-off": (Episode("leads-off", 30, 60),),
    "leaving-seat": (Episode("leaving-seat", 30, 60),),
    "motion": (Episode("motion", 30, 60),),
    "seat": (Episode("cushion", 0, REPEAT_S), Episode("rough-road", 90, 120)),
    "tour": (
        Episode("pause", 25, 40),
        Episode("leaving-seat", 60, 80),
        Episode("fibrillation", 100, 220),
        Episode("leads-off", 280, 305),
        Episode("fast-pulse", 330, 400),
        Episode("slow-pulse", 440, 510),
        Episode("arrest", 540, 565),
    ),
}


def episodes(scenario: str | Sequence[Episode], seconds: float) -> tuple[Episode, ...]:
    """The episodes that start within `seconds`, from a scenario's name or a list of one's own."""
    if not isinstance(scenario, str):
        return tuple(episode for episode in scenario if episode.start_s < seconds)
    if scenario not in SCENARIOS:
        raise SeatbeatError(f"there is no scenario {scenario!r}; choose {', '.join(SCENARIOS)}")
    return tuple(
        Episode(kind, start_s + offset_s, end_s + offset_s)
        for offset_s in takewhile(lambda s: s < seconds, count(0, REPEAT_S))
        for kind, start_s, end_s in SCENARIOS[scenario]
        if start_s + offset_s < seconds
    )
