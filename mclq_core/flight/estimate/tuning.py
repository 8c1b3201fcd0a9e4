"""The tuned numbers of the filters, and of the model of a person."""

# Every filter here is a critically damped alpha-beta filter, which has one number: its memory.
LEAST_MEMORY = 0.045  # s, for a person on a good tracker; any longer and their turn is noticed late
VELOCITY_NOISE = 0.04  # m/s; a noisier tracker's memory is lengthened until its velocity is this steady
DRONE_MEMORY = 0.08  # s; longer, since the model of the drone's response does part of the work
JUMP = 0.5  # m from the prediction, beyond which a fix is no movement and starts its filter again
SAME_FIX = 0.002  # s within which two fixes are one, told twice
COAST_SECONDS = 1.0  # without a fix, after which a velocity says nothing

# What is measured of a person.
PAST_SECONDS = 0.4  # over which their velocity is averaged, to tell a turn or a spurt by
LEARNING_SECONDS = 3.0  # over which their tracker's noise, their arms' reach and their spot are learnt
SWAY = 0.22  # m/s; a head's velocity swings by less than this, and swings back within a stride
SPOT = 0.38  # m within which someone who stands and works keeps their head; at twice that they have left
TREND_SECONDS = 0.7  # ahead, at which their place counts for that; and in which an approach is believed

# The evidence that they give chase, as the log-odds for someone who is alone with the drone.
AIMED = 0.26  # rad between their course and the drone, within which they head for it
CLEAR_TURN = 0.13  # m/s of their change of velocity that lie across their course
EVIDENCE_RATE = 1.1  # for each second of turning after the drone, and against for each of heading elsewhere
MOST_EVIDENCE = 2.5  # so that a few seconds can change the verdict

# Where they could be.
MAX_PERSON_SPEED = 4.0  # m/s that a person is taken to reach indoors
HAND = 0.06  # m from a tracker on the wrist to the middle of the hand
MAX_STALE_MARGIN = 2.0  # m; a wider one would leave the drone nowhere to be in a room
NEXT_STEP = 0.3  # m of the clearance that are for a walker's next step
SLOW_WALK, WALK = 0.55, 0.7  # m/s at which anyone may come at the drone, and someone who is about alone
REACTION_SECONDS = 0.28  # in which a chaser changes their velocity
VEER_SECONDS = 1.5  # the same for a passer-by
AGILITY = 3.0  # 1/s more steering for someone whose velocity has just changed by as much as their speed
SPURT = 3.5  # times the speed that they have just gained, which they may come to have
RESERVE, WARY_RESERVE = 0.12, 0.17  # s of their walk that count as radius: if they walk on, and if they steer
