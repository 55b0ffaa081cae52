"""Serving an action."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

Answer = Callable[[ServerGoalHandle], Awaitable[tuple[Any, bool]]]


def serve_action(
    node: Node, kind: type, name: str, answer: Answer, on_cancel: Callable[[], object] = bool
) -> ActionServer:
    """Offer a cancellable action. `answer` gives the result, and whether it is a success."""

    def accept_cancel(_: ServerGoalHandle) -> CancelResponse:
        on_cancel()
        return CancelResponse.ACCEPT

    async def execute(handle: ServerGoalHandle) -> Any:
        result, success = await answer(handle)
        if handle.is_cancel_requested:
            handle.canceled()
        elif success:
            handle.succeed()
        else:
            handle.abort()
        return result

    return ActionServer(
        node,
        kind,
        name,
        execute,
        cancel_callback=accept_cancel,
        callback_group=ReentrantCallbackGroup(),
        result_timeout=10,
    )
