"""Declaring the settings as parameters, and checking changes before they apply."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, replace

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from tether_planner.errors import TetherPlannerError
from tether_planner.session.settings import Settings


def declare_settings(node: Node) -> Settings:
    """Declare every parameter and return their values. Typing is dynamic, so 12 passes for 12.0."""
    values = {}
    for each in fields(Settings):
        descriptor = ParameterDescriptor(
            description=each.metadata["description"],
            read_only=each.metadata["fixed"],
            dynamic_typing=True,
        )
        value = node.declare_parameter(
            each.name, None if each.default == () else each.default, descriptor
        ).value
        if value is not None:
            values[each.name] = value
    return Settings(**values)


def follow_settings(
    node: Node, current: Callable[[], Settings], apply: Callable[[Settings], None]
) -> None:
    """Refuse changes that make the settings invalid, and apply the others."""

    def changed(parameters: list[Parameter]) -> Settings:
        ours = {each.name: each.value for each in parameters if hasattr(Settings, each.name)}
        return replace(current(), **ours)

    def check(parameters: list[Parameter]) -> SetParametersResult:
        try:
            changed(parameters)
        except TetherPlannerError as error:
            return SetParametersResult(successful=False, reason=error.message)
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(check)
    node.add_post_set_parameters_callback(lambda parameters: apply(changed(parameters)))
