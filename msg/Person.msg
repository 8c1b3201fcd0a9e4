# One tracked person.
string name
geometry_msgs/Point position  # m; the last accepted fix
float64 age                   # s from that fix until this message was sent; inf if never seen
