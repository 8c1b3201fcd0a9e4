"""The tuned numbers of the check, the safety filter, the protective landing and the status."""

CHECKED_STEPS = 5  # of a plan; the drone can stop or turn in this time, so later steps can still be mended

# The safety filter blends the plan with the backup policy.
ALLOWED_LOSS = 0.05  # m of safety value that a plan may give up, once little is left
COMMITMENT = 1.5  # m that count as given up for each m that is already lacking, so that it does not hesitate
TAKE_OVER = 0.15  # m of value lost, or of clearance lacking, at which the backup is flown alone
BLEND_IN, BLEND_OUT = 0.3, 0.1  # the share of the way that the blend moves in a tick: quickly in, slowly out
LEAST_BLEND = 0.01  # under which the plan is left alone
TOUCH = 0.35  # m: a backup that comes this close is no way out
AVOIDED_WITHIN = 2.0  # m within which a drone without a way out never flies towards anyone

# The height.
CLIMB_GAIN, MAX_CLIMB = 2.0, 0.5  # 1/s and m/s with which a height is held
SINK_GAIN = 5.0  # 1/s with which the drone sinks to a height
FLOOR = 0.04  # m: the motors stop here
DODGE_HEIGHT = 0.27  # m: below about this, a sideways dash would trip the drone
DESCENT_SPEED = 1.3  # m/s: under the 1.5 that the simulation counts as a fall
TOUCHDOWN_SPEED = 0.15  # m/s sideways, above which the last of a descent waits if it can
VERTICAL_DELAY = 0.07  # s after which the firmware answers a vertical command
LEAST_EFFORT = 0.4  # the share of their steering that is expected of anyone near a drone with no way out
UNSEEN = 0.15  # m of radius for the age of a fix, from which a chaser is taken to have turned after the drone
TOLERANCE = 0.05  # m within which a height is reached or furniture is below, and m/s that count as no climb

NOTICE_SECONDS = 0.75  # before someone could reach the drone, at which it counts as cornered
CALM_SECONDS = 0.3  # for which a danger must be gone before the drone climbs back, or the warning ends
