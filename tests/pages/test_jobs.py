"""Work in the background, on real threads. Events order the steps, so no test depends on speed."""

import threading

import pytest

import ipfcore
from ipfcore.balancing.long_repairs import LongRepair, announce
from ipfcore.inference.shared_work import threads_held_up
from ipfcore.ui import jobs
from ipfcore.ui.long_repairs import RepairNotRequested
from tests.browser.waiting import wait_until


@pytest.fixture
def study():
    return ipfcore.Study(ipfcore.example("toy"))


class Work:
    """Reports progress until it is told to end."""

    def __init__(self):
        self.starts, self.begun, self.end = 0, threading.Event(), threading.Event()

    def __call__(self, progress):
        self.starts += 1
        self.begun.set()
        while not self.end.wait(0.005):
            progress(0.5, "Working")
        return 42


def over(job):
    wait_until(lambda: job.is_over)
    return job


def test_visitors_share_a_job_which_outlives_one_of_them_stopping_it(study):
    work, first, second = Work(), jobs.Visitor(), jobs.Visitor()
    job = jobs.submit(study, "key", work, first)
    assert jobs.submit(study, "key", work, second) is job
    job.leave(first, stop=True)
    wait_until(lambda: job.share == 0.5)
    work.end.set()
    assert (over(job).value, work.starts, study.remember("key", int)) == (42, 1, 42)


def test_a_job_is_abandoned_when_stopped_or_when_its_visitor_has_gone(study, monkeypatch):
    visitor = jobs.Visitor()
    stopped = jobs.submit(study, "stopped", Work(), visitor)
    stopped.leave(visitor, stop=True)
    assert not over(stopped).has_value
    monkeypatch.setattr(jobs, "_GRACE", 0)
    left = jobs.submit(study, "left", Work(), visitor)
    visitor.heard -= 60
    assert not over(left).has_value
    assert left.error is None
    assert "left" not in study.cache


def test_a_third_job_waits_its_turn(study):
    visitor, works = jobs.Visitor(), [Work() for _ in range(3)]
    started = [jobs.submit(study, number, work, visitor) for number, work in enumerate(works)]
    wait_until(lambda: started[0].share and started[1].share and started[2].label)
    assert [work.starts for work in works] == [1, 1, 0]
    for work in works:
        work.end.set()
    assert [over(job).value for job in started] == [42] * 3


def test_a_job_gives_way_to_a_page_unless_the_page_waits_for_it(study, monkeypatch):
    monkeypatch.setattr(jobs, "_LONGEST_PAUSE", 600)
    monkeypatch.setattr(jobs, "_CLICK", 600)
    visitor, begun, clicked = jobs.Visitor(), threading.Event(), threading.Event()

    def work(progress):
        begun.set()
        clicked.wait()
        progress(0.5, "Working")
        return threads_held_up()

    jobs.submit(study, "key", work, visitor)
    begun.wait()
    with jobs.running_page(visitor):
        clicked.set()
        assert study.remember("key", set) == {threading.get_ident()}


def test_a_long_repair_runs_only_in_the_job_that_was_allowed_it(study):
    def work(progress):
        return bool(announce(LongRepair("convipf-edges", 5000)))

    assert isinstance(over(jobs.submit(study, "key", work, jobs.Visitor())).error, RepairNotRequested)
    assert over(jobs.submit(study, "key", work, jobs.Visitor(), "convipf-edges")).value is True


def test_work_that_a_click_interrupts_carries_on_for_the_next_run(study, monkeypatch):
    monkeypatch.setattr(jobs, "_GRACE", 600)
    begun = threading.Event()

    def interrupted(share, label):
        begun.set()
        raise KeyboardInterrupt

    with jobs.outlasting(interrupted, KeyboardInterrupt) as progress:
        threading.Thread(target=study.remember, args=("key", lambda: progress(0, "") or "first run")).start()
        begun.wait()
        with jobs.running_page(jobs.Visitor()):
            assert study.remember("key", lambda: "second run") == "first run"
        with pytest.raises(KeyboardInterrupt):  # with nothing half done, it ends at once
            progress(0, "")


def test_a_model_is_fitted_once_though_its_job_gives_place_to_another(study, monkeypatch):
    monkeypatch.setattr(jobs, "_GRACE", 600)
    evidence, work = study.evidence(study.dataset.busiest_hour, ipfcore.Settings()), Work()
    visitor = jobs.Visitor()

    def fit(progress):
        return evidence.model("slow", lambda: work(progress))

    old = jobs.submit(study, "one hour", fit, visitor)
    work.begun.wait()
    old.leave(visitor)
    new = jobs.submit(study, "next hour", fit, visitor)
    wait_until(lambda: new.share == 0.5)  # the old job's progress
    work.end.set()
    assert (over(new).value, work.starts) == (42, 1)


def test_one_model_being_fitted_holds_up_no_other(study):
    evidence, work = study.evidence(study.dataset.busiest_hour, ipfcore.Settings()), Work()
    job = jobs.submit(study, "key", lambda progress: evidence.model("slow", lambda: work(progress)), None)
    work.begun.wait()
    assert evidence.model("quick", lambda: 1) == 1
    work.end.set()
    assert over(job).value == 42
