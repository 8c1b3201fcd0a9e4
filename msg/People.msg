# Everyone whom the drone must avoid. A person whose track is lost stays listed, with a growing age.
# Ages are durations, so they hold between computers whose clocks disagree.
std_msgs/Header header
Person[] people
