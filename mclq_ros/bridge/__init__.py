"""The link to the Crazyflie, and the state machine that decides what is sent over it."""
