"""The first stage: where the drone and the people are now, and how they move."""
