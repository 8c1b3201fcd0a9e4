"""Simulated devices, behind the same libraries as the real ones."""
