# The simulated user study. docs/parameters.md lists every parameter.
world:
  ros__parameters:
    walkers:
      pattern: random  # or clockwise, counter-clockwise
      count: 1
