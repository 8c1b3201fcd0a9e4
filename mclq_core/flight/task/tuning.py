"""The tuned numbers of the tasks and their routes."""

APPROACH_GAIN = 1.5  # m/s asked for each metre from the place to be; more overshoots it
RETURN_SPEED = 0.5  # m/s at which a dodge is made good, where the task itself asks for less
REACHED = 0.25  # m from a goal

KEPT_GAP = 0.35  # m from an obstacle at which a route turns; a waypoint keeps as far inside the fence
FREE_GAP = 0.3  # m from an obstacle within which a place is no goal
LEAST_GAP = 0.22  # m that each leg of a route keeps, so a gap under about 0.6 m is no way through
# A route between a person and a wall or furniture is a trap when they move again, so it counts as longer.
ROOMY_GAP = 0.8  # m under which it does
NARROWNESS_COST = 4.0  # m of route for each m that it lacks of that
LEG_TESTS_A_TICK = 30_000  # of a leg against an obstacle, so that no search makes a tick late

ORBIT_SPACING = 0.1  # m between the points at which an orbit is tested against the obstacles
ORBIT_LOOKAHEAD = 0.8  # m along the orbit at which an obstacle on it is first gone round
SHORTEST_POCKET = 1.5  # times that: a shorter free stretch behind a person is a trap, and is left out
CUTTING_ACROSS = 0.75  # of the radius, inside which the drone's bearing says little of its progress

PATIENCE = 4.0  # m that the drone could have cruised, after which it must have come further
