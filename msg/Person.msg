# One tracked person, as last seen. Of someone who wears several trackers, a point that was hidden then is NaN.
string name
geometry_msgs/Point position  # m; the last accepted fix of the head or trunk
float64 age                   # s from that sighting until this message was sent; inf if never seen
geometry_msgs/Point[] limbs   # m; their further trackers, such as the wrists, always in the same order
