# The bridge's state machine. Sent at 10 Hz, and at once when the state or the reason changes.
string DISCONNECTED = "disconnected"
string GROUNDED = "grounded"
string TAKING_OFF = "taking_off"
string FLYING = "flying"
string HOLDING = "holding"  # in the air with the task set aside, because an input is stale
string LANDING = "landing"
string STOPPED = "stopped"  # motors cut; the drone needs a restart

string SINKING = "sinking"            # it climbs back if the person turns away
string SETTING_DOWN = "setting_down"  # stands after the touchdown, until the next take-off

std_msgs/Header header
string state
string reason      # why it is in this state, or is protecting itself; empty in normal flight
string[] blockers  # what would make it refuse a take-off now
float32 battery    # V
string protection  # the stage of a protective landing; empty if there is none
bool interrupted   # whether the reason has a cause other than a request to land or a protective landing
string stop_socket_problem  # why stops have to come through ROS, which is slower; empty if they do not
