# A real flight. Copy this file to lab.yaml, uncomment the room and the tracker, put in your own numbers, and
# pass it as params_file:=lab.yaml. docs/first-flight.md has the steps.

bridge:
  ros__parameters:
    # uri: radio://0/80/2M/E7E7E7E7E7
    pose_source: tracker  # or onboard, with a Lighthouse deck
    estop_watchdog: false

# /**:
#   ros__parameters:
#     fence:  # in metres, well inside the walls; docs/safety.md says how far a drone coasts without its radio
#       min: [-2.5, -3.0, 0.0]
#       max: [2.5, 3.0, 2.2]
#     obstacles:  # draw each 0.1 m larger than it is
#       boxes: [1.7, -3.0, 2.5, -1.5,   # a desk: low x, low y, high x, high y
#               -2.5, -3.0, -2.0, -1.0]  # a shelf
#       circles: [-2.0, 2.4, 0.3]        # a pillar: x, y, radius
#     task:
#       kind: orbit  # or hover, waypoints or follow
#       center: [0.0, 0.3]
#       radius: 1.2
#       speed: 0.8
#       height: 1.0
#       waypoints: [1.2, 1.5, -1.2, 1.5, -1.2, -1.5, 1.0, -1.0]  # x, y for each; used with kind: waypoints

# tracker:
#   ros__parameters:
#     people: [ann=LHR-1234ABCD]  # everyone in the room; `mclq trackers` lists the serial numbers
#     # With wrist trackers, write ann=HEAD+LEFT+RIGHT. Name those who come and go in optional.people.
#     drone:
#       source: /mocap/crazyflie/pose  # leave out with a Lighthouse deck
