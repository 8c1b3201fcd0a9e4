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
CLIMB_GAIN, MAX_CLIMB = 2.0, 0.5  # 1/s and m/s with which `task.height` is held
FLOOR = 0.04  # m: the motors stop here
DODGE_HEIGHT = 0.27  # m: below about this, a sideways dash would trip the drone
DESCENT_SPEED = 1.3  # m/s: under the 1.5 that the simulation counts as a fall
OBSTACLE_GAP = 0.05  # m that a descent needs from furniture
VERTICAL_DELAY, VERTICAL_ACCELERATION = 0.07, 4.5  # s and m/s²: the firmware's answer to a vertical command
SINK_GAIN, RETURN_SPEED = 5.0, 1.0  # 1/s and m/s with which the drone sinks to a height, and climbs back
HEIGHT_TOLERANCE = 0.05  # m, and m/s, within which a height counts as reached and a climb as none

# What a person could do before the drone is down. More is expected of someone who is turning or speeding up
# than of someone who jogs straight past.
AGILITY = 1.0  # m/s²
AGILITY_PER_CHANGE = 2.3  # 1/s times the m/s by which their velocity has just changed
TOP_SPEED_SHARE = 1.25  # times their speed
TOP_SPEED_PER_GAIN = 0.8  # times the speed that they have gained
RESERVE, WARY_RESERVE = 0.12, 0.17  # s of their walk, which are added to the half metre

# The status.
NOTICE_SECONDS = 0.75  # before someone could reach the drone, at which it counts as cornered
HELD_SECONDS = 0.3  # for which that warning stands, so that it does not flicker
