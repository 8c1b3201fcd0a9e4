"""The tuned numbers of the safety value. They were tuned on simulated chases and on recorded walks."""

# The backup policies.
HORIZON_STEPS, STEP_SECONDS = 22, 0.16  # 3.5 s in all, which is long enough to see a corner coming
LANES = 48  # policies flown from each state; a multiple of the width of vector instructions
STRAIGHT_RUNS, VARIATIONS = 16, 12  # of those lanes; the rest are the last best ones, and new draws
LONGEST_LEG = 14  # steps for which a first leg may last
VARIED_BY = 0.5  # rad by which a variation's headings differ from the best policy's, at most
STOPPING_SHARE = 0.3  # of the new draws, which end in a hover
HEAD_ON_SINE = 0.4  # within this, a surface is met head on and the policy turns to its own side
STEEPEST_RETREAT = 0.9  # the sine of the sharpest turn from a surface, so that some speed along it is kept

# The chases that each policy is flown against.
AIM_LEADS = (0.0, 0.1, 0.9)  # s ahead of the drone at which someone aims: walking on, pursuing, intercepting
REACTION_SECONDS = 0.28  # in which a chaser changes their velocity
VEER_SECONDS = 1.2  # more, for someone who is not thought to chase: they keep their pace, and only veer
SURGE = 0.3  # a walker may get this share further than predicted, so that no backup races in front of them
SURE_DOUBT = 0.3  # the doubt under which a person is taken to be giving chase
CROWDED_WITHIN = 0.2  # m above the target value, within which time spent near someone counts against a policy
CROWDING_COST = 0.15  # m of value for each m²·s of that; it only breaks ties
PENETRATION_COST = 3.0  # m of value for each m that a policy goes into a surface

# The value.
BAND = 0.3  # m round the target value. Above it the value plays no part, and below it the filter acts too
TRAPPED = 0.6  # m; a best backup that keeps less is all but an intrusion
HYSTERESIS, COMPARED_STEP = 0.2, 5  # m of value for each m from where the last backup was after these steps
POSITION_DELTA = 0.1  # m of the finite differences: wide, so that they are smooth
VELOCITY_DELTA = 0.25  # m/s, likewise
MAX_GRADIENT = 1.2  # its length; V can jump where the best policy changes
GRADIENT_BLEND = 0.2  # the share of the gradient that each tick renews, so that the command does not jitter

# The speed at which each person would chase.
HURRY = 1.05  # times the speed at which they have come so far
OUTRUN_SHARE = 0.85  # of the drone's top speed: against anyone faster every backup is as bad as any other
SPEED_RISE, SPEED_FALL = 0.7, 2.5  # s in which their speed of approach is learnt, and forgotten

# The evidence that they chase, as the log-odds for someone who is alone with the drone.
AIMS = (-0.5, 0.0, 0.5, 1.0)  # s ahead of the drone; a chaser who is still turning heads behind it
AIMED_PAST, AIMED_AT = 0.85, 0.97  # cosines of the angle between their course and the nearest of those aims
CLEAR_TURN = 0.2  # m/s of their past velocity that lies across their present one
EVIDENCE_FOR, EVIDENCE_AGAINST = 1.2, 1.5  # for a second of turning after the drone, and of heading elsewhere
EVIDENCE_FADES = 15.0  # s of standing
LEAST_EVIDENCE, MOST_EVIDENCE = -1.2, 3.2  # so that a few seconds can change the verdict
DOUBTED, BELIEVED = -0.5, 0.7  # the evidence at which the doubt is 1, and 0
COMPANY_POWER = 1.3  # the odds fall with this power of the number of people

# How much a doubted chase counts. In company, a hedge against one person leads into another's way.
DISCOUNT_ALONE, DISCOUNT_IN_COMPANY = 0.2, 0.6  # shares
RELIEF, RELIEF_IN_COMPANY = 0.01, 0.04  # m/s²: a meeting t s away counts as relief · t² wider

# The margins.
ASSURED_LAMBDA = 2.0  # m²/s² that always count in full: a small room has space for them
ASSURED_CLEARANCE = 0.95  # m, likewise
ABOVE_CLEARANCE, FOR_LAMBDA = 0.11, 0.06  # m of value to keep above the clearance, and for the assured λ
PREFERRED_SHARE = 0.8  # of the distance that larger settings ask for, which the value should gain
PULL = 0.05  # m of that which is asked for at a time, so that the drone is drawn gently
SPARE_BLEND = 0.1  # the share of the spare distance that each tick renews
