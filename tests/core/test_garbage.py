import gc

import pytest

from apps.core.garbage import collecting_seldom


@pytest.mark.parametrize("first_to_end", [0, 1])
def test_jobs_that_overlap_leave_the_collector_as_it_was(first_to_end):
    usual, jobs = gc.get_threshold(), [collecting_seldom(), collecting_seldom()]
    for job in jobs:
        job.__enter__()
    assert gc.get_threshold() > usual
    for job in (jobs[first_to_end], jobs[1 - first_to_end]):
        job.__exit__(None, None, None)
    assert gc.get_threshold() == usual
