"""From a game's Python functions to vector machine code: trace, differentiate, emit, cache."""
