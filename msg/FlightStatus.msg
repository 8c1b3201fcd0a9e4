# The bridge's state machine.
string DISCONNECTED = "disconnected"
string GROUNDED = "grounded"
string TAKING_OFF = "taking_off"
string FLYING = "flying"
string LANDING = "landing"
string STOPPED = "stopped"

std_msgs/Header header
string state
string reason      # why it is in this state, or is protecting itself; empty in normal flight
string[] blockers  # what would make it refuse a take-off now
float32 battery    # V
