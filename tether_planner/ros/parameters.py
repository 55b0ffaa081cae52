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


def given_names(node: Node) -> set[str]:
    """Return the names of all the parameters that the node was started with."""
    return set(node._parameter_overrides)  # noqa: SLF001 (rclpy has no public way to the undeclared)


def follow_settings(
    node: Node, current: Callable[[], Settings], apply: Callable[[Settings, list[str]], None]
) -> None:
    """Refuse changes that make the settings invalid, and apply the others with their names."""
    is_two_step = hasattr(node, "add_post_set_parameters_callback")  # Humble is not

    def changed(parameters: list[Parameter]) -> tuple[Settings, list[str]]:
        ours = {each.name: each.value for each in parameters if hasattr(Settings, each.name)}
        return replace(current(), **ours), [*ours]

    def check(parameters: list[Parameter]) -> SetParametersResult:
        try:
            change = changed(parameters)
        except TetherPlannerError as error:
            return SetParametersResult(successful=False, reason=error.message)
        if not is_two_step:
            apply(*change)
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(check)
    if is_two_step:
        node.add_post_set_parameters_callback(lambda parameters: apply(*changed(parameters)))
