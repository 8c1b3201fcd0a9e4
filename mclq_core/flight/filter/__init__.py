"""The last stage: the proposal is checked, corrected where it is unsafe, and given a height."""
