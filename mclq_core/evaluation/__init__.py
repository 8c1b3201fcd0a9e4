"""Scoring flights, and flying the pilot in closed loop against recorded or reacting people."""

from mclq_core.evaluation.closed_loop import Flight, fly
from mclq_core.evaluation.resample import on_ticks, resample
from mclq_core.evaluation.score import INTRUSION_METRES, Score

__all__ = ["INTRUSION_METRES", "Flight", "Score", "fly", "on_ticks", "resample"]
