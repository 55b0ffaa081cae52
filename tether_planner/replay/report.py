"""What a replay found, for programs and for people."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from tether_planner.errors import Status, TetherPlannerError
from tether_planner.io.report import route_values
from tether_planner.replay.player import Planned, Replay


def _plan(planned: Planned) -> dict[str, Any]:
    plan = planned.plan
    return {
        "time": planned.time,
        "goal": None if planned.goal is None else planned.goal.tolist(),
        "replanned": planned.replanned,
        "status": plan.status,
        "message": plan.message,
        "complete": plan.complete,
        "routes": [route_values(route) for route in plan.routes],
    }


def report_values(replay: Replay) -> dict[str, Any]:
    """Return the JSON object."""
    status, message, tether = Status.OK, "", replay.tether
    try:
        replay.session.robot.tether()
    except TetherPlannerError as error:
        status, message = error.status, error.message
    slack, when = replay.least_slack or (None, None)
    final = tether and {
        "tether": tether.points.tolist(),
        "tether_length": tether.length,
        "slack": replay.session.robot.slack(tether),
        "wrap_angle": tether.wrap_angle,
        "signature": list(tether.signature),
    }
    return {
        "status": status,
        "message": message,
        "messages": replay.messages,
        "duration": replay.time,
        "plans": [_plan(planned) for planned in replay.plans],
        "least_slack": slack,
        "least_slack_time": when,
        "final": final,
        "doubt": replay.session.robot.doubt,
        "refused": [asdict(refusal) for refusal in replay.refused.values()],
    }


def report_lines(report: dict[str, Any]) -> list[str]:
    """Return the same for people."""
    rows = [("messages", f"{report['messages']:,} over {report['duration']:.1f} s")]
    for plan in report["plans"]:
        goal = " to ({:.2f}, {:.2f})".format(*plan["goal"]) if plan["goal"] else ""
        result = plan["status"]
        if plan["routes"]:
            best = "path {path_length:.2f} m, tether {tether_length:.2f} m, class {signature}"
            result = f"{best.format(**plan['routes'][0])}, best of {len(plan['routes'])}"
        text = "; ".join(filter(None, (result, plan["message"])))
        label = "replan" if plan["replanned"] else "plan"
        rows.append((label, f"at {plan['time']:.1f} s{goal}: {text}"))
    if not report["plans"]:
        rows.append(("plans", "none: no goal was recorded"))
    if final := report["final"]:
        state = "{tether_length:.2f} m, class {signature}, wrap {wrap_angle:.2f} rad"
        rows += [
            ("least slack", "{least_slack:.2f} m at {least_slack_time:.1f} s".format(**report)),
            ("last known" if report["message"] else "final tether", state.format(**final)),
            ("doubt", report["doubt"] or "none"),
        ]
    refusal = "{count:,} on {topic} ({status}), first at {time:.1f} s: {message}"
    rows += [("refused", refusal.format(**each)) for each in report["refused"]]
    if report["message"]:
        rows.append(("at the end", f"{report['status']}: {report['message']}"))
    return [f"{label:<13} {text}" for label, text in rows]
