"""The tuned numbers of the limits. Those of the drone's response are a fit, and are in `response.py`."""

REST_GAP = 0.16  # m from the fence or an obstacle at which the drone comes to rest; outside the bridge's own

# A braking drone runs on for  speed · lag + acceleration · swing + speed² / (2 · deceleration).
# These two make that formula match the response model's own stops.
SWING_SHARE = 0.9  # of lag · tilt_lag
DECELERATION_SHARE = 1.4  # of the acceleration limit; over 1, since the lag's term covers part of the stop

# The speed asked for each metre that a stop would overrun. More would make the drone bounce off a wall.
RETREAT_GAIN_TIMES_LAG = 0.8
MAX_RETREAT_GAIN = 5.0  # 1/s
RESTING_SHARE = 0.25  # of REST_GAP, down to which a cornered drone may stay at a wall
