"""A fixture for tests on the real Nav2. They skip where it is missing."""

import pytest
from shared_data import shared

collect_ignore = ["mission.py", "stack.py"]  # they import Nav2, and hold no doctests

SITES = {
    "tb3_sandbox": ("maps/nav2_tb3_sandbox/tb3_sandbox.yaml", (-2.0, -0.5)),
    "depot": ("maps/nav2_depot/depot.yaml", (14.5, 9.0)),
}


@pytest.fixture
def site(ros2, tmp_path):
    """Put a robot on a map with `site(name, controller, **settings)`. Nothing is launched yet."""
    pytest.importorskip("nav2_msgs")
    try:
        from stack import Stack
    except LookupError:
        pytest.skip("nav2_bringup is not installed")
    made = []

    def make(name, controller, namespace="", **settings):
        file, anchor = SITES[name]
        made.append(Stack(ros2, tmp_path, shared(file), anchor, namespace))
        made[-1].configure(controller, **settings)
        return made[-1]

    yield make
    for each in made:
        each.close()
