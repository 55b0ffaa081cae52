"""The real Nav2 sweeps a room, in real time. `-s` shows the figures."""

import os
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import shapely
import yaml
from oracle import Oracle, length
from rover import taut_lengths
from std_msgs.msg import Bool

from tether_planner import Limits, World, lift_tether, sweepable

MANUAL = (Path(__file__).parents[2] / "docs/sweeps.md").read_text().split("## Under Nav2")[1]
COMMAND = re.search(r"(?s)```sh(.*?)```", MANUAL)[1].strip()
CONTROLLER = yaml.safe_load(re.search(r"(?s)```yaml(.*?)```", MANUAL)[1])["controller_server"]
WIDTH, CABLE, CRATE = 0.6, 5.0, (0.45, 1.65, 0.7, 1.9)


def test_a_sweep_passes_a_crate_that_has_come_and_resumes_after_a_ctrl_c(site):
    stack = site("tb3_sandbox", "rpp", max_tether_length=CABLE)
    values = yaml.safe_load(stack.params_file.read_text())
    for plugin, changes in CONTROLLER["ros__parameters"].items():
        values["controller_server"]["ros__parameters"][plugin] |= changes
    stack.params_file.write_text(yaml.safe_dump(values))
    anchor, strokes = stack.rover.xy, []
    stack.bring_up()

    def switch(message):
        strokes.append([message.data, len(stack.rover.trail)])

    stack.node.create_subscription(Bool, "sweep/tool", switch, 100)
    command = f"cd {stack.folder} && exec {COMMAND}"
    with (log := stack.folder / "first.log").open("w") as out:
        first = subprocess.Popen(
            ["bash", "-c", f'source "$0" && {command}', stack._ros2[-1]],
            env=os.environ | {"ROS_DOMAIN_ID": str(stack.domain)},
            stdout=out,
            stderr=out,
            start_new_session=True,
        )
    stack.processes.append(first)
    stack.until(lambda: strokes or first.poll() is not None)
    x, y = (np.indices(stack.free.shape)[::-1].T + 0.5).T * stack.grid.resolution
    crate = shapely.box(*CRATE)
    stack.free &= ~shapely.contains_xy(crate, x + stack.grid.origin[0], y + stack.grid.origin[1])
    stack.until(lambda: length(stack.rover.trail) > 12 or first.poll() is not None, 200, every=0.5)
    os.killpg(first.pid, signal.SIGINT)
    stack.until(lambda: first.poll() is not None and stack.rover.velocity == 0)
    assert "interrupted" in log.read_text()
    said = stack.shell(command, timeout=900)
    print(log.read_text(), said)

    oracle = Oracle.from_cells(stack.free, stack.grid.resolution, stack.grid.origin)
    trail, ends = np.array(stack.rover.trail), [*(at for _, at in strokes[1:]), None]
    lines = [trail[max(at - 1, 0) : end] for (on, at), end in zip(strokes, ends, strict=True) if on]
    worked = shapely.union_all(
        [shapely.LineString(each).buffer(WIDTH / 2) for each in lines if len(each) > 1]
    )
    world = World.from_grid(stack.grid, [crate.exterior.coords], robot_radius=0.22)
    home = lift_tether(world, anchor=anchor)
    floor = sweepable(home, Limits(CABLE, tether_margin=0.3), tool_width=WIDTH, clearance=0.1)
    share = worked.intersection(floor).area / floor.area
    print(f"{share:.1%} of the {floor.area:.1f} m^2 that the command's clearance leaves")
    print(f"in {length(trail):.0f} m and {stack.rover.time:.0f} s")
    np.savez(stack.folder / "sweep.npz", trail=trail, strokes=strokes)
    assert "resuming" in said
    assert "the sweep is done" in said
    assert share > 0.9
    assert oracle.clearance(trail) > 0.15
    assert max(taut_lengths(oracle, stack.rover.trail)) <= CABLE
    assert length(oracle.taut(stack.rover.trail)) < 0.5


def test_a_sweep_can_have_plugins_of_its_own(site):
    stack = site("tb3_sandbox", "rpp", max_tether_length=1.5)
    values, command = yaml.safe_load(stack.params_file.read_text()), COMMAND
    server = values["controller_server"]["ros__parameters"]
    for kind in ("controller", "goal_checker", "progress_checker"):
        (usual,) = server[f"{kind}_plugins"]
        server[f"sweep_{kind}"] = server[usual] | CONTROLLER["ros__parameters"][usual]
        server[f"{kind}_plugins"].append(f"sweep_{kind}")
        command += f" --{kind.replace('_', '-')} sweep_{kind}"
    stack.params_file.write_text(yaml.safe_dump(values))
    stack.bring_up()
    said = stack.shell(f"cd {stack.folder} && exec {command}", timeout=300)
    assert "the sweep is done" in said
    assert "could not drive" not in said
    assert length(stack.rover.trail) > 3
