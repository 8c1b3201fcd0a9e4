# A real flight. Copy this file, fill it in, and pass it as params_file:=FILE; docs/first-flight.md has the steps.

# Keep the fence well inside the walls: docs/safety.md says how far a drone coasts without radio.
# /**:
#   ros__parameters:
#     fence:
#       min: [-3.0, -3.0, 0.0]
#       max: [3.0, 3.0, 2.5]

bridge:
  ros__parameters:
    # uri: radio://0/80/2M/E7E7E7E7E7
    pose_source: tracker  # or onboard, with a Lighthouse deck
    estop_watchdog: false

# tracker:
#   ros__parameters:
#     people: [ann=LHR-1234ABCD]  # `mclq trackers` lists the serial numbers
#     drone:
#       source: /mocap/crazyflie/pose  # leave out with a Lighthouse deck
