import pytest
from geometry_msgs.msg import TwistStamped
from sensor_msgs.msg import Joy
from std_srvs.srv import Trigger

pytestmark = pytest.mark.flight


def test_the_buttons_call_the_bridge_and_a_pad_that_goes_silent_commands_zero(stage):
    calls, joy = [], Joy(axes=[0.0, 1.0], buttons=[0, 0, 0, 0])
    for name in ("takeoff", "land", "emergency"):
        stage.create_service(Trigger, f"/cf1/{name}", lambda _, done, name=name: calls.append(name) or done)
    desired, pad = (
        stage.collect(TwistStamped, "/cf1/desired_vel"),
        stage.create_publisher(Joy, "/cf1/joy", 10),
    )
    driver = stage.create_timer(0.02, lambda: pad.publish(joy))
    stage.start("gamepad", {}, "-r", "__ns:=/cf1")
    stage.until(lambda: len(desired) > 10)
    assert (desired[-1].twist.linear.x, desired[-1].twist.linear.y, calls) == (1.0, 0.0, [])

    def tap(button, name):
        joy.buttons = [int(each == button and name not in calls) for each in range(4)]
        stage.wait(0.1)
        joy.buttons = [0, 0, 0, 0]
        stage.wait(0.1)
        return name in calls

    for button, name in [(3, "takeoff"), (0, "land"), (1, "emergency")]:
        stage.until(lambda button=button, name=name: tap(button, name))
    assert list(dict.fromkeys(calls)) == ["takeoff", "land", "emergency"]
    driver.cancel()
    stage.until(lambda: desired[-1].twist.linear.x == 0.0)
