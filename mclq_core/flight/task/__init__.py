"""The third stage: what the drone would do if nobody were walking in its way."""
