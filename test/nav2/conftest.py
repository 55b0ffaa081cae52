"""Fixtures for tests on the real Nav2. They skip where it is missing."""

import os

import pytest
from shared_data import shared

collect_ignore = ["house_stack.py", "mission.py", "stack.py"]  # they import Nav2

SITES = {
    "tb3_sandbox": ("maps/nav2_tb3_sandbox/tb3_sandbox.yaml", (-2.0, -0.5)),
    "depot": ("maps/nav2_depot/depot.yaml", (14.5, 9.0)),
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "stacks" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("nav2"))


@pytest.fixture
def stacks(ros2):
    """Give a list, whose stacks are closed at the end."""
    pytest.importorskip("nav2_msgs")
    try:
        import stack  # noqa: F401
    except LookupError:
        pytest.skip("nav2_bringup is not installed")
    made = []
    yield made
    for each in made:
        each.close()


@pytest.fixture
def site(ros2, stacks, tmp_path):
    """Put a robot on a map with `site(name, controller, **settings)`. Nothing is launched yet."""
    from stack import Stack

    def make(name, controller, namespace="", **settings):
        file, anchor = SITES[name]
        stacks.append(Stack(ros2, tmp_path, shared(file), anchor, namespace))
        stacks[-1].configure(controller, **settings)
        return stacks[-1]

    return make


@pytest.fixture
def in_house(request, ros2, stacks, tmp_path):
    """Give a robot in the house, with Nav2 running. `TETHER_PLANNER_SEED` picks what happens."""
    from house_stack import HouseStack

    seed, has_reel = os.environ.get("TETHER_PLANNER_SEED", "0"), getattr(request, "param", False)
    stacks.append(HouseStack(ros2, tmp_path, int(seed), has_reel=has_reel))
    return stacks[-1].bring_up()
