"""Declaring the settings as parameters, and checking changes before they apply."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, replace
from typing import TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from tether_planner.errors import TetherPlannerError
from tether_planner.session.settings import SharedSettings
from tether_planner.session.typos import setting_warnings

Settings = TypeVar("Settings", bound=SharedSettings)


def declare_settings(node: Node, kind: type[Settings]) -> Settings:
    """Declare every parameter and return their values. Typing is dynamic, so 12 passes for 12.0."""
    values = {}
    for each in fields(kind):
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
    return kind(**values)


def follow_settings(
    node: Node,
    current: Callable[[], Settings],
    apply: Callable[[Settings], None],
    notices: dict[str, str],
) -> None:
    """Refuse changes that make the settings invalid, and apply the others.

    Settings that silently do nothing are put in `notices`.
    """
    is_two_step = hasattr(node, "add_post_set_parameters_callback")  # Humble is not
    given = set(node._parameter_overrides)  # noqa: SLF001 (rclpy has no public way to the undeclared)

    def changed(parameters: list[Parameter]) -> Settings:
        ours = {each.name: each.value for each in parameters if each.name in vars(current())}
        return replace(current(), **ours)

    def note(parameters: list[Parameter]) -> None:
        given.update(each.name for each in parameters if each.name in vars(current()))
        notices["settings"] = "; ".join(setting_warnings(given, type(current())))

    def take(parameters: list[Parameter]) -> None:
        note(parameters)
        apply(changed(parameters))

    def check(parameters: list[Parameter]) -> SetParametersResult:
        try:
            changed(parameters)
        except TetherPlannerError as error:
            return SetParametersResult(successful=False, reason=error.message)
        if not is_two_step:
            take(parameters)
        return SetParametersResult(successful=True)

    note([])
    node.add_on_set_parameters_callback(check)
    if is_two_step:
        node.add_post_set_parameters_callback(take)
