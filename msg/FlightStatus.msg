# The bridge's state machine. Sent at 10 Hz, and at once when the state or the reason changes.
string DISCONNECTED = "disconnected"
string GROUNDED = "grounded"
string TAKING_OFF = "taking_off"
string FLYING = "flying"
string HOLDING = "holding"  # in the air with the task set aside, because an input is stale
string LANDING = "landing"
string STOPPED = "stopped"  # motors cut; the drone needs a restart

std_msgs/Header header
string state
string reason      # why it is in this state, or is protecting itself; empty in normal flight
string[] blockers  # what would make it refuse a take-off now
float32 battery    # V
