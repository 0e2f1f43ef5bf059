"""Blood pressure: its inputs, personal calibration, trained models, and their validation."""

from seatbeat.pressure.estimators import choose_estimator

__all__ = ["choose_estimator"]
