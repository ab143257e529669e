"""Turns and freeing, against a memory whose use the test sets."""

import math
import threading
from contextlib import contextmanager

import pytest

from ipfcore.memory.budget import Budget, OverBudget


class Memory:
    """1,000 bytes, of which 900 may be planned for. `held` is what each freer can free."""

    def __init__(self, fixed, **held):
        self.fixed, self.held = fixed, held
        self.budget = Budget(1000, lambda: self.fixed + sum(held.values()), list(map(self.freer, held)))

    def freer(self, name):
        def free(wanted):
            freed = min(wanted, self.held[name])
            self.held[name] -= freed
            return freed

        return free


def never():
    pytest.fail("it had to wait")


class Elsewhere(threading.Thread):
    """A turn on another thread, held until `end`."""

    def __init__(self, budget, need):
        super().__init__(daemon=True)
        self.waited, self.began, self.ended = (threading.Event() for _ in range(3))
        self.turn = budget.turn(need, self.waited.set)
        self.start()

    def run(self):
        with self.turn:
            self.began.set()
            self.ended.wait()

    def end(self):
        self.ended.set()
        self.join()


@contextmanager
def held_elsewhere(budget, need):
    other = Elsewhere(budget, need)
    assert other.began.wait(30)
    yield other
    other.end()


def test_work_that_fits_neither_waits_nor_frees():
    memory = Memory(100, results=500)
    with held_elsewhere(memory.budget, 200), memory.budget.turn(100, never):
        assert memory.held == {"results": 500}


@pytest.mark.parametrize(
    ("need", "left"), [(200, {"results": 250, "idle": 300}), (600, {"results": 0, "idle": 150})]
)
def test_results_go_before_idle_data_and_only_a_twentieth_more_than_is_needed(need, left):
    memory = Memory(100, results=400, idle=300)
    with memory.budget.turn(need, never, must_fit=True):
        assert memory.held == left


def test_work_waits_for_the_room_that_other_work_has_reserved_and_keeps_its_place():
    budget = Memory(100).budget
    with held_elsewhere(budget, 500):
        large = Elsewhere(budget, 700)
        assert large.waited.wait(30)
        later = Elsewhere(budget, 700)
        assert later.waited.wait(30) and not large.began.is_set()
    assert large.began.wait(30) and not later.began.is_set()
    large.end()
    assert later.began.wait(30)
    later.end()


def test_work_that_cannot_fit_is_refused_or_runs_alone():
    budget = Memory(100).budget
    with pytest.raises(OverBudget, match="No room"), budget.turn(801, never, "No room", must_fit=True):
        pytest.fail("it ran")
    with held_elsewhere(budget, math.inf):
        small = Elsewhere(budget, 1)
        assert small.waited.wait(30) and not small.began.is_set()
    small.end()


def test_work_that_could_never_fit_costs_nobody_their_results():
    memory = Memory(100, results=400)
    with pytest.raises(OverBudget), memory.budget.turn(901, never, must_fit=True):
        pytest.fail("it ran")
    assert memory.held == {"results": 400}


def test_work_that_gives_way_goes_on_after_those_who_were_waiting():
    budget = Memory(100).budget
    with budget.turn(500, never):
        click = Elsewhere(budget, 500)
        assert click.waited.wait(30) and not click.began.is_set()
        click.ended.set()
        budget.give_way()
        assert click.began.is_set() and budget.is_alone


def test_what_work_under_way_is_using_is_not_freed_for_a_second_turn():
    memory = Memory(100, in_use=300)
    budget = Budget(1000, memory.budget.measure, [], last_resorts=[memory.freer("in_use")])
    with held_elsewhere(budget, 300):
        second = Elsewhere(budget, 300)
        assert second.waited.wait(30) and memory.held == {"in_use": 300}
    second.end()
    with budget.turn(700, never, must_fit=True):
        assert memory.held == {"in_use": 50}


def test_a_turn_inside_another_takes_its_place_and_gives_it_back():
    budget = Memory(100).budget
    with budget.turn(500, never):
        with budget.turn(700, never, must_fit=True):
            assert budget.is_alone
        with budget.aside(), held_elsewhere(budget, 800):
            assert not budget.has_turn
        assert budget.has_turn and budget.is_alone
    assert not budget.has_turn


def test_a_wait_that_is_interrupted_leaves_the_queue():
    def click():
        raise KeyError

    budget = Memory(100).budget
    with held_elsewhere(budget, 500):
        with pytest.raises(KeyError), budget.turn(700, click):
            pytest.fail("it ran")
        with budget.turn(100, never):
            assert budget.has_turn


def test_work_that_outgrows_its_estimate_is_stopped_only_once_nothing_is_left_to_free():
    memory = Memory(100, results=300)
    with memory.budget.turn(50, never, "Stopped"):
        memory.fixed = 800
        memory.budget.measure()
        with memory.budget.step(50, never, ""):
            assert memory.held["results"] == 50
        memory.fixed = 960
        memory.budget.measure()
        with pytest.raises(OverBudget, match="Stopped"), memory.budget.step(50, never, ""):
            pytest.fail("it went on")
