# The search. Every graph reads this first; docs/parameters.md lists the planner's other parameters.
planner:
  ros__parameters:
    lambda: 2.0  # safety margin: larger keeps further from people, and costs laps
    beta: 10.0   # inverse temperature
    M: 8         # robot proposals a tick
    N: 1         # human proposals for each of them
