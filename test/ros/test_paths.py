"""Our own bytes and messages for a path are those of rclpy's constructors and serialiser."""

import numpy as np
import pytest

serialization = pytest.importorskip("rclpy.serialization")

from builtin_interfaces.msg import Time  # noqa: E402
from nav_msgs.msg import Path  # noqa: E402
from std_msgs.msg import Header  # noqa: E402

from tether_planner.io.messages import path_message, path_poses  # noqa: E402
from tether_planner.ros.outputs import message_class  # noqa: E402
from tether_planner.ros.paths import Poses  # noqa: E402

BENT = np.array([[-1e6, 2.5], [-1e6 + 0.4, 2.1], [-1e6 - 0.3, 2.0]])


@pytest.mark.parametrize("frame", [*("f" * length for length in range(9)), "r2/Lager_süd"])
@pytest.mark.parametrize(
    "arguments",
    [(None,), (BENT[[0, 0]],), (BENT,), (BENT, 0.05, -2.0)],
    ids=["empty", "standing", "corners", "dense"],
)
def test_every_field_is_the_same(frame, arguments):
    header = Header(stamp=Time(sec=2**31 - 1, nanosec=999_999_999), frame_id=frame)
    expected = path_message(message_class, header, *arguments)
    ours = Poses(header, path_poses(*arguments))
    assert ours.message() == expected
    assert repr(ours.message()) == repr(expected)
    for data in (ours.serialised(), serialization.serialize_message(ours.message())):
        assert serialization.deserialize_message(data, Path) == expected
