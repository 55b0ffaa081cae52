"""The statuses that programs branch on, and the one error that carries them."""

from __future__ import annotations

from enum import Enum


class Status(str, Enum):
    """The outcome of a request, spelled the same in Python, JSON and ROS."""

    OK = "ok"
    NO_MAP = "no_map"
    NO_TETHER = "no_tether"
    BAD_INPUT = "bad_input"
    BAD_FRAME = "bad_frame"
    BAD_TETHER = "bad_tether"
    START_BLOCKED = "start_blocked"
    GOAL_BLOCKED = "goal_blocked"
    UNREACHABLE = "unreachable"
    TETHER_TOO_SHORT = "tether_too_short"
    SEARCH_LIMIT = "search_limit"
    CANCELLED = "cancelled"

    def __str__(self) -> str:
        return self.value


class TetherPlannerError(Exception):
    """Input that cannot be used. `status` is for programs and `message` is for people."""

    def __init__(self, message: str, status: Status = Status.BAD_INPUT) -> None:
        super().__init__(message)
        self.message = message
        self.status = status
