# One tick of the planner: exactly what the pilot was given, and what it decided.
std_msgs/Header header
uint64 tick                     # counts up from 0
uint64 late_ticks               # how many so far missed their period

# Inputs, enough to reproduce the command
bool reset                      # the pilot was reset before this tick
string parameters               # JSON: all of the pilot's after a reset, else those that changed, else empty
float64 time                    # s on the pilot's clock
geometry_msgs/Point drone
float64 drone_age               # s
Person[] people
geometry_msgs/Vector3 desired   # m/s; the user's command in the follow task
bool hold                       # the task was set aside for take-off or landing

# Decision. Paths are x, y pairs 0.1 s apart, starting now; the people's follow one another as in `names`.
geometry_msgs/Vector3 velocity  # m/s
string status                   # "clear"; "blocked": someone keeps the task from going on; "escape": the plan
                                # failed the check; "cornered": someone is about to reach the drone
float64 clearance               # m between the plan and the nearest worst case
float64 solve_time              # s
float32[] path
string[] names
float32[] predicted
float32[] worst
float32[] margin                # m that each person may stray from `predicted`, one for each point
string descent                  # the stage of a protective landing: "", "sinking" or "setting_down"
string person                   # whom a descent, "cornered" or "blocked" is due to
float64 used_lambda             # m^2/s^2: `lambda`, less what the room left no space for
float64 used_clearance          # m: `clearance`, likewise
