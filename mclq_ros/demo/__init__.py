"""A whole simulated flight, started, watched and ended from one process."""
