"""The script-made bags, played over DDS on simulated time, against the replay and the oracle."""

import numpy as np
import pytest
from ros_harness import length, points_of
from test_replay import CABLE, STORIES, expected, made, run

from tether_planner.io.bag_types import standard_types
from tether_planner.io.bags import BagReader


def recorded(path):
    """Return a bag's (topic, time, message), with rclpy's messages."""
    from rclpy.serialization import deserialize_message

    from tether_planner.ros.outputs import message_class

    def convert(message):
        raw = standard_types().serialize_cdr(message, message.__msgtype__)
        return deserialize_message(bytes(raw), message_class(message.__msgtype__))

    with BagReader(path) as bag:
        return [(topic, time, convert(each)) for topic, time, each in bag.messages(bag.topics)]


def same_as(wanted, stale=None):
    def condition(message):
        a, b = points_of(message), points_of(wanted)
        return message is not stale and a.shape == b.shape and np.allclose(a, b, rtol=0, atol=1e-6)

    return condition


@pytest.mark.parametrize("story", STORIES)
def test_the_node_agrees_with_the_replay_and_the_oracle(story, planner, tmp_path):
    from rosgraph_msgs.msg import Clock
    from std_msgs.msg import Float64

    bag = made.write(tmp_path / "in", getattr(made, story)())
    node = planner(max_tether_length=CABLE, use_sim_time=True, planning_timeout=60)
    assert run(bag, "--max-tether-length", CABLE, "--output", tmp_path / "out") == 0
    inputs = recorded(bag)
    outputs = [each for each in recorded(tmp_path / "out") if each[0] != "/diagnostics"]
    offline, live = {}, {}

    for index, (topic, time, message) in enumerate(inputs):
        clock = Clock()
        clock.clock.sec, clock.clock.nanosec = divmod(time, 10**9)
        node.publish("/clock", clock)
        node.publish(topic, message, latched=topic.endswith("map"))
        due = {name.split("/", 2)[2]: each for name, when, each in outputs if when == time}
        offline |= due
        # DDS keeps no order between topics, so the node must catch up before the topic changes.
        if index % 20 and [each[0] for each in inputs[index : index + 2]] == ["/pose"] * 2:
            continue
        for name in due.keys() & {"taut_tether", "path"}:
            live[name] = node.latest(name, same_as(due[name], stale=live.get(name)))

    slack = offline.pop("slack").data
    node.latest("slack", lambda message: message.data == pytest.approx(slack), Float64)
    live = {name: node.latest(name, same_as(wanted)) for name, wanted in offline.items()}
    assert inputs[0][1] // 10**9 <= live["path"].header.stamp.sec <= inputs[-1][1] // 10**9
    tether, routes = expected(story)
    np.testing.assert_allclose(points_of(live["taut_tether"]), tether, atol=1e-6)
    for rank, route in enumerate(routes, 1):
        assert length(live[f"routes/r{rank}/path"]) == pytest.approx(route.path_length)
        assert length(live[f"routes/r{rank}/tether"]) == pytest.approx(route.tether_length)
