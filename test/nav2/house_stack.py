"""Nav2 in the house, on a robot whose laser is noisy and whose odometry drifts. All is recorded."""

import cmath
import math
import os
import re
import subprocess
from collections import defaultdict
from pathlib import Path

import numpy as np
import shapely
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from house import ANCHOR, CABLE, House
from nav_msgs.msg import OccupancyGrid
from oracle import length
from ros_harness import LATCHED
from stack import SIGHT, SUCCEEDED, Stack, facing
from std_msgs.msg import Float64
from tf2_msgs.msg import TFMessage

NOISE, DRIFT = 0.015, 0.015
VEER = 0.005  # radians for each metre, as from wheels of unequal size
REEL_SCALE, REEL_SAG = 0.01, 0.15  # a reel counts a little too much, and leaves up to so much out


def _usage(pid):
    """Return a process's seconds of CPU, and its resident megabytes."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return seconds, int(fields[21]) * os.sysconf("SC_PAGESIZE") / 1e6


class HouseStack(Stack):
    """Each of `rows` starts with the time. `close` writes them to `recording.npz`."""

    BEAMS = 360

    def __init__(self, ros2, folder, seed, *, has_reel=False):
        self.house, self.rows = House(seed), defaultdict(list)
        super().__init__(ros2, folder, self.house.save_map(folder), ANCHOR)
        self.configure("rpp", max_tether_length=CABLE, reel_keeps_taut=has_reel)
        self._noise, self._costmaps, self._pids = np.random.default_rng(seed), [], []
        self._true = self._counted = self.rover.place, self.rover.yaw
        self._correction = None  # AMCL's, from odom to map
        node = self.node
        node.create_subscription(TFMessage, "tf", self._on_tf, 100)
        node.create_subscription(OccupancyGrid, "global_costmap/costmap", self._on_map, LATCHED)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, 10)
        self._initial = node.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)
        node.create_timer(0.12, self._live)
        node.create_timer(1.0, self._measure)
        if has_reel:
            self._reel = node.create_publisher(Float64, "payout", 1)
            node.create_timer(0.5, self._read_the_reel)

    def _note(self, name, *values):
        self.rows[name].append((self.rover.time, *values))

    def odometry(self):
        (place, yaw), (counted, heading) = self._true, self._counted
        step = (self.rover.place - place) * cmath.exp(1j * (heading - yaw))
        heading += (self.rover.yaw - yaw) * (1 + DRIFT) + abs(step) * VEER
        counted += step * (1 + DRIFT)
        self._true, self._counted = (self.rover.place, self.rover.yaw), (counted, heading)
        if self._correction is not None:
            shift, turn = self._correction
            believed = shift + counted * cmath.exp(1j * turn)
            self._note("poses", believed.real, believed.imag, heading + turn)
        return counted.real, counted.imag, heading

    def ranges(self, angles):
        ranges = self.house.ranges(self.rover.place, angles)
        return np.where(ranges < SIGHT, self._noise.normal(ranges, NOISE), np.inf)

    def _on_tf(self, message):
        for link in message.transforms:
            if link.header.frame_id == "map":
                shift, turn = link.transform.translation, link.transform.rotation
                self._correction = complex(shift.x, shift.y), 2 * math.atan2(turn.z, turn.w)

    def _on_map(self, message):
        cells = np.frombuffer(message.data, np.int8).reshape(message.info.height, -1)
        self._costmaps.append((self.rover.time, cells))

    def _on_report(self, message):
        for pair in (pair for status in message.status for pair in status.values):
            if pair.key == "class_in_doubt":
                self._note("doubt", pair.value == "True")

    def _live(self):
        house, rover = self.house, self.rover
        house.live(rover.time - house.time, rover.xy)
        self._note("truth", *rover.xy, rover.yaw, length(house.cable))
        self._note("caught", house.is_on(house.chairs), any(map(house.is_on, house.standing)))
        self._note(
            "people", *(xy for each in house.people for xy in (each.place.real, each.place.imag))
        )
        if self.slacks:
            self._note("slack", self.slacks[-1])

    def _read_the_reel(self):
        out = length(self.house.cable) * (1 + REEL_SCALE) + self._noise.uniform(0, REEL_SAG)
        self._note("payout", out)
        self._reel.publish(Float64(data=out))

    def _measure(self):
        if self._pids:
            self._note("usage", *(value for pid in self._pids for value in _usage(pid)))

    def bring_up(self):
        super().bring_up()
        planner = re.search(r"planner_node.*started with pid \[(\d+)", self.log)[1]
        self._pids = [
            planner,
            int(subprocess.check_output(["ps", "-o", "pid=", "--ppid", planner])),
        ]
        return self

    def go(self, goal):
        """Drive to a goal, or home for None, and tell whether Nav2 says that it got there."""
        began = self.rover.time
        ended = self.navigate(goal or ANCHOR, "" if goal else self.tree("home"))
        self.rows["goals"].append((began, self.rover.time, *(goal or ANCHOR)[:2]))
        print(
            f"{self.rover.time:.0f} s: {np.round(goal[:2], 1) if goal else 'home'} "
            f"{'reached' if ended.status == SUCCEEDED else 'FAILED'}; true slack "
            f"{CABLE - length(self.house.cable):.2f} m, published {self.slacks[-1]:.2f} m",
            flush=True,
        )
        return ended.status == SUCCEEDED

    def set_pose(self, x, y, yaw):
        """Tell AMCL where the robot is, as RViz does."""
        message = PoseWithCovarianceStamped()
        message.header.frame_id, message.pose.pose = "map", facing(x, y, yaw).pose
        message.pose.covariance[[0, 7, 35]] = 0.25, 0.25, 0.0685
        self._initial.publish(message)

    def during_goals(self, name):
        """Return the columns of some rows, from the first goal on, at the times of the truth."""
        times = np.array(
            [row[0] for row in self.rows["truth"] if row[0] > self.rows["goals"][0][0]]
        )
        rows = np.array(self.rows[name], float)
        return rows[(np.searchsorted(rows[:, 0], times, "right") - 1).clip(0)].T

    @property
    def least_slack(self):
        return CABLE - max(row[-1] for row in self.rows["truth"])

    def print_figures(self):
        times, x, y, _, true = self.during_goals("truth")
        _, believed_x, believed_y, _ = self.during_goals("poses")
        off = np.hypot(believed_x - x, believed_y - y)
        short = self.during_goals("slack")[1] - (CABLE - true)
        _, on_chair, on_box = self.during_goals("caught").mean(axis=1)
        print(
            f"{np.ptp(times):.0f} s, {length(self.rover.trail):.0f} m driven\n"
            f"the cable was on a moved chair {on_chair:.0%} of the time, and on one of "
            f"{len(self.house.boxes)} boxes {on_box:.0%}\n"
            f"the pose was off by a median of {np.median(off):.2f} m, at most {off.max():.2f} m\n"
            f"least true slack {self.least_slack:.2f} m\n"
            f"published slack at most {short.max():.2f} m too high, at {times[short.argmax()]:.0f}"
            f" s, and over 1 m too low {np.mean(short < -1):.0%} of the time\n"
            f"in doubt {self.during_goals('doubt')[1].mean():.0%} of the time"
        )
        when, *usage = self.during_goals("usage")
        for name, cpu, memory in (("planner", *usage[:2]), ("guard", *usage[2:])):
            fifths = ", ".join(f"{each.mean():.0f}" for each in np.array_split(memory, 5))
            print(f"{name}: {np.ptp(cpu) / np.ptp(when):.1%} of a core; {fifths} MB by fifths")
        print(f"the log and the recording are in {self.folder}")

    def close(self):
        super().close()
        if self._costmaps:
            times, maps = map(np.array, zip(*self._costmaps, strict=True))
            maps[1:] ^= maps[:-1].copy()
            boxes = [(box.since, box.until, *box.shape.bounds) for box in self.house.boxes]
            np.savez_compressed(
                self.folder / "recording.npz",
                **self.rows,
                maps_xor=maps,
                map_times=times,
                resolution=self.grid.resolution,
                origin=self.grid.origin[:2],
                anchor=ANCHOR,
                cable=CABLE,
                boxes=boxes,
                chair_legs=shapely.bounds(shapely.get_parts(self.house.chairs)),
            )
