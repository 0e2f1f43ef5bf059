"""The arterial tree of Milkovich et al. 2025: the model, its studies, and fits to a person."""
