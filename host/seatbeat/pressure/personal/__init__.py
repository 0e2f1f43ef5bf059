"""A person's cuff readings, and the default estimator that is fitted to them."""
