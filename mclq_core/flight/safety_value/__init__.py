"""The fourth stage: how well the drone could still get away, if people gave chase."""
