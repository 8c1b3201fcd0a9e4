"""Loading a user's controller, predictor or task, and keeping the flight safe from its faults."""
