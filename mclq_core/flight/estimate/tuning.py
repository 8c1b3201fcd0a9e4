"""The tuned numbers of the filters."""

# Every filter here is a critically damped alpha-beta filter, which has one number: its memory.
PERSON_MEMORY = 0.045  # s; any longer and a person's turn is noticed late
DRONE_MEMORY = 0.08  # s; longer, since the model of the drone's response does part of the work
PAST_SECONDS = 0.4  # over which a person's velocity is averaged, to tell a turn or a spurt by

JUMP = 0.5  # m from the prediction, beyond which a fix is no movement and starts its filter again
LONGEST_GAP = 0.5  # s between the drone's fixes, beyond which its filter starts again
SAME_FIX = 0.002  # s within which two fixes are one, told twice

MAX_PERSON_SPEED = 4.0  # m/s that a person is taken to reach indoors
COAST_SECONDS = 1.0  # without a fix, after which a person's velocity says nothing
MAX_STALE_MARGIN = 2.0  # m; a wider one would leave the drone nowhere to be in a room

AT_REST, WALKING = 0.25, 0.55  # m/s; between the two, someone who stands is shifting their feet
SETTLING_SECONDS = 3.0  # at rest, after which someone stands; one who has only paused is about to walk on
STANDING_AT_FIRST = 0.8  # from 0 to 1, for someone who has not yet been seen to move
HEAD_START = 0.3  # m that someone who stands loses in getting going, and so need not be kept from them
