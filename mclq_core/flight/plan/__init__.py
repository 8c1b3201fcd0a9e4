"""The fifth stage: a controller proposes the commands of the next 1.2 s."""
