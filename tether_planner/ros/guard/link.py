"""Starting the guard's process, telling it of the cable, and hearing what it does."""

from __future__ import annotations

import contextlib
import subprocess
import sys
from multiprocessing import Pipe

from tether_planner.errors import TetherPlannerError
from tether_planner.ros.guard.channel import Sender
from tether_planner.ros.guard.output import Output
from tether_planner.ros.node import PlannerNode
from tether_planner.ros.workers import Worker
from tether_planner.session.planar.guard import Situation

_PERIOD = 0.2  # with no pose, for news of a map or a setting, and of what the guard has done
_REST = 0.02  # poses that come faster are told together
_LOOK = 1.0  # seconds between looks for other publishers on the guard's output
_ENDED = "the guard has ended, so no command reaches the robot; start the node again"


class GuardLink:
    """Returns once the guard serves its topics."""

    def __init__(self, planner: PlannerNode) -> None:
        self._planner, self._told = planner, tuple[object, ...]()
        stamped = "Stamped" * planner.session.settings.enable_stamped_cmd_vel
        planner.inputs.expect("cmd_vel_in", f"geometry_msgs/msg/Twist{stamped}")
        self._connection, theirs = Pipe()
        with theirs:
            command = [
                sys.executable,
                "-m",
                "tether_planner.ros.guard.process",
                str(theirs.fileno()),
            ]
            # A session of its own keeps a Ctrl-C from it, until it has stopped the robot.
            self._process = subprocess.Popen(
                [*command, *sys.argv[1:]], pass_fds=[theirs.fileno()], start_new_session=True
            )
        self._sender = Sender(self._connection)
        try:
            clock = planner.get_parameter("use_sim_time").value
            self._connection.send((f"{planner.get_name()}_guard", planner.get_namespace(), clock))
            self._tell()
            name, topic = self._connection.recv()
        except (EOFError, OSError):
            raise TetherPlannerError(_ENDED) from None
        self._output = Output(planner, planner.session.settings, topic)
        self._ours = {name, planner.get_fully_qualified_name()}
        planner.repeat("guard's output", self._look, _LOOK)
        self._worker = Worker("guard", self._exchange, _PERIOD, rest=_REST)
        planner.on_pose = self._worker.poke

    def _tell(self) -> None:
        robot = self._planner.session.robot
        if (state := (robot.settings, robot.fix, robot.cable)) != self._told:
            self._sender.send(Situation.of(robot))
            self._told = state

    def _exchange(self) -> None:
        with self._planner.health.guard("guard"), contextlib.suppress(EOFError, OSError):
            self._tell()
            while self._connection.poll():
                self._planner.health.intervention = self._connection.recv()

    def _look(self) -> None:
        found = self._planner.get_publishers_info_by_topic(self._output.topic)
        names = {f"{each.node_namespace.rstrip('/')}/{each.node_name}" for each in found}
        # A publisher is discovered before its node's name is, so our two are also counted.
        others = ", ".join(sorted(names - self._ours)) if len(found) > 2 else ""
        self._planner.health.notices["round the guard"] = others and (
            f"commands from {others} go round the guard, straight to {self._output.topic}; "
            f"send them to {self._planner.resolve_topic_name('cmd_vel_in')}"
        )

    def has_ended(self) -> bool:
        """Tell, and log, whether the guard has ended by itself."""
        if ended := self._process.poll() is not None:
            self._planner.get_logger().fatal(_ENDED)
        return ended

    def stop(self) -> None:
        """End the guard, and stop the robot if the guard did not get to."""
        self._worker.stop()
        self._connection.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5.0)
        self._process.kill()
        if self._process.returncode != 0:
            self._output.halt()
