"""The tuned numbers of the `stations` predictor."""

SLOWING = 0.2  # 1/s at which a walker's velocity fades, since on average people turn or stop
ON_COURSE = 0.5  # m to the side of their course within which a station may be their goal
DECELERATION = 1.5  # m/s² with which they stop there
OVERSHOOT = 0.1  # m past a station at which someone who is slowing down still stops
LEAVING = 0.6  # m within which someone who is speeding up is leaving a station, and not arriving
