"""A board's settings and their ranges. Host and board both check a change."""

from ..mic.boundary import DEFAULT_BF_CURVE, is_usable_curve

GAINS = (1, 2, 3, 4, 6, 8, 12)
MAX_NAME_LENGTH = 20
LEAST_NO_PULSE_S, MOST_NO_PULSE_S = 3, 60
WITHOUT_RESTART = ("alarm", "no_pulse_s")  # these take effect at once
UNCHECKED = "unchecked"  # a board's word for its microphone, until it has an ECG to compare it with

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Settings = dict[str, Any]

DEFAULTS: "Settings" = {
    "name": "seatbeat",
    "mains_hz": 50,
    "ecg_gain": 6,
    "ecg_polarity": 1,
    "microphone": True,
    "mic_gain": 1,
    "mic_polarity": 1,
    "bf_curve": list(DEFAULT_BF_CURVE),
    "heart_rate_service": False,
    "ecg": True,
    "alarm": True,
    "no_pulse_s": 5,
}
CHOICES: dict[str, tuple[int, ...]] = {
    "mains_hz": (50, 60),
    "ecg_gain": GAINS,
    "ecg_polarity": (1, -1),
    "microphone": (True, False),
    "mic_gain": GAINS,
    "mic_polarity": (1, -1),
    "heart_rate_service": (True, False),
    "ecg": (True, False),
    "alarm": (True, False),
}


def is_valid(name: str, value: object) -> bool:
    """Whether there is such a setting and `value`, as read from JSON, is in its range."""
    if name in CHOICES:
        return type(value) is type(DEFAULTS[name]) and value in CHOICES[name]
    if name == "name" and isinstance(value, str):
        return 0 < len(value) <= MAX_NAME_LENGTH and all(" " <= c <= "~" for c in value)
    if name == "no_pulse_s" and isinstance(value, (int, float)):
        return LEAST_NO_PULSE_S <= value <= MOST_NO_PULSE_S
    if name == "bf_curve" and isinstance(value, list):
        numbers = all(type(term) in (int, float) and -1e6 < term < 1e6 for term in value)
        return numbers and len(value) == len(DEFAULT_BF_CURVE) and is_usable_curve(tuple(value))
    return False


def changed(settings: "Settings", changes: "Settings") -> "Settings":
    """A copy of `settings` with all of `changes`. Raises ValueError naming one out of range."""
    for name in changes:
        if not is_valid(name, changes[name]):
            raise ValueError(name[:MAX_NAME_LENGTH])
    result = dict(settings)
    result.update(changes)
    if not (result["ecg"] or result["microphone"]):
        raise ValueError("ecg and microphone cannot both be off")
    return result
