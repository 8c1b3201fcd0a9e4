"""The tuned numbers of the safety value. They were tuned on simulated chases and on recorded walks."""

# The backup policies.
HORIZON_STEPS, STEP_SECONDS = 22, 0.16  # 3.5 s in all, which is long enough to see a corner coming
LANES = 48  # policies flown from each state; a multiple of the width of vector instructions
STRAIGHT_RUNS, VARIATIONS = 16, 12  # of those lanes; the rest are the last best ones, and new draws
VARIED_BY = 0.5  # rad by which a variation's headings differ from the best policy's, at most
HEAD_ON_SINE = 0.4  # within this, a surface is met head on and the policy turns to its own side
STEEPEST_RETREAT = 0.9  # the sine of the sharpest turn from a surface, so that some speed along it is kept

# The chases that each policy is flown against.
INTERCEPT_SECONDS = 0.9  # ahead of the drone, at which someone aims to cut it off
OUTRUN_SHARE = 0.85  # of the drone's top speed: against a faster chaser every backup is as bad as any other
SURGE = 0.3  # a passer-by may get this share further than predicted, so that no backup races in front of them
CROWDING_COST = 0.15  # m of value for each m²·s spent near someone; it only breaks ties
PENETRATION_COST = 3.0  # m of value for each m that a policy goes into a surface
# How much a passer-by's chase counts. In company, a hedge against one person leads into another's way.
DISCOUNT_ALONE, DISCOUNT_IN_COMPANY = 0.2, 0.6  # shares
RELIEF, RELIEF_IN_COMPANY = 0.01, 0.04  # m/s²: a meeting t s away counts as relief · t² wider

# The value.
BAND = 0.3  # m round the target value. Above it the value plays no part, and below it the filter acts too
TRAPPED = 0.6  # m; a best backup that keeps less is all but an intrusion
HYSTERESIS, COMPARED_STEP = 0.2, 5  # m of value for each m from where the last backup was after these steps
POSITION_DELTA = 0.1  # m of the finite differences: wide, so that they are smooth
VELOCITY_DELTA = 0.25  # m/s, likewise
RENEWED = 0.2  # the share of the gradient and of the spare room that a tick renews, so that nothing jitters

# The margins.
ABOVE_CLEARANCE, FOR_LAMBDA = 0.11, 0.06  # m of value to keep above the clearance, and for the assured λ
PREFERRED_SHARE = 0.8  # of the distance that larger settings ask for, which the value should gain
PULL = 0.05  # m of that which is asked for at a time, so that the drone is drawn gently
