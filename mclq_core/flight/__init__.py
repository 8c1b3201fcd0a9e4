"""From positions to a safe velocity command: everything behind `Pilot.step`.

There is a folder for each stage of a tick: estimate, predict, task, safety_value, plan and filter. Each keeps
its tuned numbers in its `tuning.py`. They share `model`, which describes the drone and the room.
"""
