"""Models that are trained on a cohort. A trained one is plain numbers, and never code."""
