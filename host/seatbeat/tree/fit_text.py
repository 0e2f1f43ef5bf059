"""A fit in words and rows, the same in the terminal and in its report."""

from seatbeat.tree.evidence import Cuff, Waveform
from seatbeat.tree.fit import UNDETERMINED_SPAN, Fit
from seatbeat.tree.tree_text import Headline
from seatbeat.wording import number

ESTIMATE_COLUMNS = ("quantity", "estimate", "90% interval", "")

_ESTIMATES = {
    "central_sbp_mmhg": ("Central systolic, mmHg", 0),
    "central_dbp_mmhg": ("Central diastolic, mmHg", 0),
    "pwv_m_s": ("PWV, m/s", 1),
    "stiffness": ("Stiffness, × the tree's", 2),
    "resistance": ("Resistance, × the tree's", 2),
    "compliance": ("Compliance, × the tree's", 2),
    "stroke_volume_ml": ("Stroke volume, mL", 0),
}
_ASSUMED = {
    "length": "the vessels' lengths",
    "radius": "their radii",
    "stroke_volume": "the stroke volume",
    "ejection": "the ejection time",
}


def fit_headlines(fit: Fit) -> list[Headline]:
    return [
        (label, value, f"90% interval {interval}" if interval else "see below")
        for label, value, interval, _ in estimate_rows(fit)[:3]
    ]


def estimate_rows(fit: Fit) -> list[tuple[str, str, str, str]]:
    rows = []
    for name, (label, decimals) in _ESTIMATES.items():
        value, low, high = (number(v, decimals) for v in fit.estimates[name] or (None,) * 3)
        interval = f"{low} to {high}" if fit.estimates[name] else ""
        rows.append((label, value, interval, "not determined" if name in fit.undetermined else ""))
    return rows


def misfit_sentence(fit: Fit, evidence: Waveform | Cuff) -> str:
    if isinstance(evidence, Waveform):
        return (
            f"The fitted wave is {evidence.residuals(fit.predicted)['rms_mmhg']:.2f} mmHg RMS off."
        )
    fitted, given = (
        "{:.0f}/{:.0f} mmHg and {:.0f} ms".format(*v) for v in (fit.predicted, evidence.observed)
    )
    return f"The fitted tree gives {fitted}, against the measured {given}."


def caveats(fit: Fit) -> list[str]:
    """What the data cannot determine."""
    lines = [f"No central pressure or PWV: {fit.reason}."] if fit.reason else []
    if fit.undetermined:
        lines.append(
            f"These data do not determine the {_joined(fit.undetermined)} "
            f"to within a factor of {UNDETERMINED_SPAN:g}."
        )
    lines.append(
        f"Assumed, not fitted: {_joined([_ASSUMED[name] for name in fit.assumed])}. "
        "The intervals allow for that."
    )
    if "stroke_volume" not in fit.assumed:
        lines.append(
            "Mean pressure is flow times resistance; give --stroke-volume to tell them apart."
        )
    lines.append(
        "The intervals hold within the model, and are untested against an aortic catheter."
    )
    return lines


def _joined(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))
