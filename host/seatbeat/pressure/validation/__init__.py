"""Scoring estimators on a cohort, against its reference and a baseline with no sensor."""
