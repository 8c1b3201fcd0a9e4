"""The states of a flight, as `flight_status` names them."""

import enum


class State(str, enum.Enum):
    DISCONNECTED = "disconnected"
    GROUNDED = "grounded"
    TAKING_OFF = "taking_off"
    FLYING = "flying"
    HOLDING = "holding"
    LANDING = "landing"
    STOPPED = "stopped"


AIRBORNE = (State.TAKING_OFF, State.FLYING, State.HOLDING, State.LANDING)
