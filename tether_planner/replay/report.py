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
    status, message, last = Status.OK, "", replay.reading
    try:
        replay.session.reading()
    except TetherPlannerError as error:
        status, message = error.status, error.message
    slack, when = replay.least_slack or (None, None)
    final = last and {
        "tether": last.tether.points.tolist(),
        "tether_length": last.tether.length,
        "tether_length_min": last.least,
        "tether_length_max": last.most,
        "slack": last.slack,
        "wrap_angle": last.tether.wrap_angle,
        "crossings": last.tether.crossings,
        "signature": list(last.tether.signature),
        "rivals": [rival.points.tolist() for rival in last.rivals],
    }
    if final and replay.lying is not None:
        final["lying_tether"] = replay.lying.tolist()
    return {
        "status": status,
        "message": message,
        "topics": replay.inputs.topics,
        "global_frame": replay.inputs.global_frame,
        "robot_frame": replay.inputs.robot_frame or None,
        "map_verdict": replay.session.verdict,
        "messages": replay.messages,
        "duration": replay.time,
        "plans": [_plan(planned) for planned in replay.plans],
        "least_slack": slack,
        "least_slack_time": when,
        "final": final,
        "doubt": replay.session.doubt,
        "snags": [{"time": time, "message": message} for time, message in replay.snags],
        "refused": [asdict(refusal) for refusal in replay.refused.values()],
    }


def report_lines(report: dict[str, Any]) -> list[str]:
    """Return the same for people."""
    rows = [("messages", f"{report['messages']:,} over {report['duration']:.1f} s")]
    if report["map_verdict"]:
        rows.append(("map", report["map_verdict"]))
    for plan in report["plans"]:
        goal = f" to ({', '.join(f'{each:.2f}' for each in plan['goal'])})" if plan["goal"] else ""
        result = plan["status"]
        if plan["routes"]:
            best = "path {path_length:.2f} m, tether {tether_length:.2f} m, crossings {crossings}"
            result = f"{best.format(**plan['routes'][0])}, best of {len(plan['routes'])}"
        text = "; ".join(filter(None, (result, plan["message"])))
        label = "replan" if plan["replanned"] else "plan"
        rows.append((label, f"at {plan['time']:.1f} s{goal}: {text}"))
    if not report["plans"]:
        rows.append(("plans", "none: no goal was recorded"))
    if final := report["final"]:
        state = "{tether_length:.2f} m, wrap {wrap_angle:.2f} rad, crossings {crossings}"
        rows += [
            ("least slack", "{least_slack:.2f} m at {least_slack_time:.1f} s".format(**report)),
            ("last known" if report["message"] else "final tether", state.format(**final)),
            ("doubt", report["doubt"] or "none"),
        ]
        if report["doubt"]:
            span = "{tether_length_min:.2f} to {tether_length_max:.2f} m"
            rows.append(("it may be", span.format(**final)))
    rows += [("payout", "at {time:.1f} s: {message}".format(**each)) for each in report["snags"]]
    refusal = "{count:,} on {topic} ({status}), first at {time:.1f} s: {message}"
    rows += [("refused", refusal.format(**each)) for each in report["refused"]]
    if report["message"]:
        rows.append(("at the end", f"{report['status']}: {report['message']}"))
    return [f"{label:<13} {text}" for label, text in rows]
