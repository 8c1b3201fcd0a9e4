"""A within-subject user study: its file, the order of its trials, their flights and the statistics."""
