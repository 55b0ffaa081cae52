"""Work that is done once, and waits that can be given up."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tether_planner import Status, TetherPlannerError
from tether_planner.waiting import Job

CHECKS = [None, lambda: None]


def failing(*faults):
    left = list(faults)

    def work():
        if left:
            raise left.pop(0)
        return "done"

    return Job(work)


def test_callers_share_one_run():
    go_on, runs = threading.Event(), []
    job = Job(lambda: runs.append(go_on.wait(60)) or "done")
    with ThreadPoolExecutor(6) as pool:
        results = pool.map(job.result, CHECKS * 3)
        go_on.set()
        assert list(results) == ["done"] * 6
    assert runs == [True]


@pytest.mark.parametrize("check", CHECKS)
def test_a_refusal_is_kept(check):
    job = failing(TetherPlannerError("too large", Status.NO_MAP))
    for _ in range(2):
        with pytest.raises(TetherPlannerError, match="too large") as error:
            job.result(check)
        assert error.value.status is Status.NO_MAP


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("fault", [MemoryError, KeyboardInterrupt])
def test_any_other_failure_reaches_the_caller_and_is_tried_again(fault, check):
    job = failing(fault())
    with pytest.raises(fault):
        job.result(check)
    assert job.result(check) == "done"
