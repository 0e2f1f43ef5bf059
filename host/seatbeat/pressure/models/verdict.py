"""The plain words for a model's gain over the baseline."""


def verdict(gain_low: float | None, gain_high: float | None) -> str:
    """What the interval of the gain allows one to say, to the tenth of a mmHg that is shown."""
    if gain_low is None or gain_high is None:
        return "not comparable with the baseline"
    if round(gain_low, 1) > 0:
        return "better than the baseline"
    if round(gain_high, 1) < 0:
        return "worse than the baseline"
    return "no better than the baseline beyond chance"
