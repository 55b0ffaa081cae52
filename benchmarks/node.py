"""A node in a process of its own, on this machine only."""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

NAMESPACE = f"/benchmark_{os.getpid()}"
_PATIENCE = 900.0

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
if os.environ.get("ROS_DISTRO") == "humble":  # which has another name for it
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
os.environ.setdefault("ROS_DOMAIN_ID", "78")


def family(pid: int) -> list[Path]:
    """Return the folders in /proc of a node and of its guard."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return [Path(f"/proc/{each}") for each in (pid, *children)]


def cpu_seconds(process: subprocess.Popen[str]) -> float:
    """Return the CPU time that a process and its children have used."""
    stats = ((each / "stat").read_text().rpartition(")")[2].split() for each in family(process.pid))
    return sum(int(fields[11]) + int(fields[12]) for fields in stats) / os.sysconf("SC_CLK_TCK")


@contextlib.contextmanager
def running(*arguments: str, **environment: str) -> Iterator[subprocess.Popen[str]]:
    """Start Python, wait until it says that it is ready, and end it after."""
    command = [sys.executable, *arguments, "--ros-args", "-r", f"__ns:={NAMESPACE}"]
    process = subprocess.Popen(
        command,
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )
    watchdog, log = threading.Timer(_PATIENCE, process.kill), ""
    watchdog.start()
    try:
        assert process.stderr is not None
        while "]: ready" not in (line := process.stderr.readline()):
            if not line:
                raise RuntimeError(f"the node ended before it was ready:\n{log}")
            log += line
        threading.Thread(target=process.stderr.read, daemon=True).start()
        yield process
    finally:
        watchdog.cancel()
        process.kill()
        process.wait()


def running_node(
    *parameters: str, **environment: str
) -> contextlib.AbstractContextManager[subprocess.Popen[str]]:
    """Run the planner with `name:=value` parameters."""
    options = (part for each in parameters for part in ("-p", each))
    return running("-m", "tether_planner.ros.main", "--ros-args", *options, "--", **environment)
