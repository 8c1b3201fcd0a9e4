"""The error that the solver raises."""


class GameError(ValueError):
    """A game, a state or a solver setting cannot be used. The message names which, and the fix."""
