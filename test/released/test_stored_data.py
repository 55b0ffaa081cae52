"""Files that a release read or wrote still open whole."""

import json
import math
import shutil

import numpy as np
import pytest
from oracle import Oracle, length
from surface import HERE, RELEASES, command

from tether_planner import load_scenario
from tether_planner.io.bags import BagReader

UNDER_THE_PILLAR = [[1, 5], [4, 4], [6, 4], [9, 5]]


def test_a_scenario():
    scenario = load_scenario(HERE / "scenario.yaml")
    assert (scenario.max_tether_length, scenario.robot_radius) == (20, 0.25)
    assert (scenario.anchor.tolist(), scenario.goal.tolist()) == ([1, 5], [9, 8])
    assert (len(scenario.workspace), len(scenario.obstacles), len(scenario.tether)) == (4, 2, 3)


def test_the_node_resumes_from_a_version_1_state_file(planner, tmp_path):
    from ros_harness import points_of, polygon_map, pose

    saved = json.loads((HERE / "d2800fc/state_1.json").read_text())
    file = shutil.copy(HERE / "d2800fc/state_1.json", tmp_path)
    node, scenario = (
        planner(state_file=file, max_tether_length=20),
        load_scenario(HERE / "scenario.yaml"),
    )
    node.publish("polygon_map", polygon_map(scenario.workspace, scenario.obstacles), latched=True)
    node.publish("pose", pose(9, 5))
    assert points_of(node.latest("taut_tether")).tolist() == UNDER_THE_PILLAR
    node.says("summary", saved["doubt"])
    assert not list(tmp_path.glob("*.kept-*"))


@pytest.mark.parametrize("kind", ["grid", "polygons"])
@pytest.mark.parametrize("pallet_is_back", [True, False])
def test_the_node_resumes_from_a_version_2_state_file(planner, tmp_path, kind, pallet_is_back):
    import courtyard as yard
    from ros_harness import pose

    things = [yard.PILLAR, yard.CRATE, yard.POLE, *[yard.PALLET] * pallet_is_back]
    oracle = Oracle.from_polygons(yard.FENCE, things)
    # The lap was over before the crate came, so it left the cable straight.
    likely, rival = (
        length(oracle.taut([yard.LAP[0], *yard.ONWARD, *side]))
        for side in (yard.NEAR_SIDE, yard.FAR_SIDE)
    )
    file = shutil.copy(HERE / f"6d4208d/state_{kind}.json", tmp_path)
    node = planner(state_file=file, **yard.PARAMETERS)
    yard.show(node, kind, things)

    def has_resumed():
        node.publish("pose", pose(*yard.END))
        assert node.report.get("status") != "bad_tether", node.report["message"]
        lengths = [float(node.report.get(f"tether_length{end}", 0)) for end in ("", "_max")]
        return lengths == pytest.approx([likely, rival], abs=1e-3)

    node.until(has_resumed)  # a pallet that stays away is given up after some seconds
    assert node.report["class_in_doubt"] == "True"
    assert not list(tmp_path.glob("*.kept-*"))


@pytest.mark.parametrize("release", RELEASES)
def test_an_output_bag_opens_and_a_new_one_has_its_topics(tmp_path, release):
    command("replay", HERE / "input_bag", "--max-tether-length", 20, "--output", tmp_path / "new")
    stored = HERE / release / "output_bag"
    for path in (stored, tmp_path / "new"):
        with BagReader(stored) as old, BagReader(path) as bag:
            assert old.topics.items() <= bag.topics.items()
            last = {topic: message for topic, _, message in bag.messages(bag.topics)}
        spots = [each.pose.position for each in last["/tether_planner/taut_tether"].poses]
        np.testing.assert_allclose([(spot.x, spot.y) for spot in spots], UNDER_THE_PILLAR)
        assert last["/tether_planner/slack"].data == pytest.approx(18 - 2 * math.hypot(3, 1))
