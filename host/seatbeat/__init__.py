"""An open heart and blood-pressure monitor for a vehicle seat or chest strap."""
