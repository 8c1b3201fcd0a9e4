"""From positions to a safe velocity command: everything behind `Pilot.step`."""
