"""A game's episodes depend on its seed alone: not on the batch, the threads, the log or the process."""

import multiprocessing

import numpy as np
import pytest

from tests.engine.playing import PROTOCOLS, SMALL, as_lists, outcomes, played
from udiscp_gym import InputError, Settings
from udiscp_gym.engine.batch import Batch
from udiscp_gym.game import codes


def run(protocol, n_games, seed, steps=25, **options):
    """Observations and rewards by step and game, under moves that follow from each game's own draws."""
    batch = Batch(Settings(protocol, **SMALL), n_games, **options)
    step, seen = batch.reset(seed), []
    for _ in range(steps):
        moves = step.masks[:, :-1]
        chosen = moves.cumsum(axis=1) > (step.reports["draw"] * moves.sum(axis=1)).astype(int)[:, None]
        step = batch.step(chosen.argmax(axis=1))
        seen.append(np.column_stack([step.observations, step.masks, step.rewards, step.reports["outcome"]]))
    return np.array(seen)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_seed_gives_the_same_run_in_a_batch_of_any_size(protocol):
    large = run(protocol, 40, 100, steps=80)
    assert np.count_nonzero(large[:, 17, -1]) > 1, "the run should span episodes"
    assert np.array_equal(run(protocol, 1, 117, steps=80), large[:, [17]])
    assert np.array_equal(run(protocol, 3, [139, 100, 105], steps=80), large[:, [39, 0, 5]])
    assert not np.array_equal(large[:, 0], large[:, 1])


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_threads_change_nothing(protocol):
    assert np.array_equal(run(protocol, 520, 0, threads=3), run(protocol, 520, 0))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_keeping_a_log_changes_nothing(protocol):
    size = {"n_agents": 14, "n_slots": 10, "tightness": 0.4}
    if protocol == "syncbt":
        size = {"n_agents": 40, "n_slots": 40, "tightness": 0.1}
    logged = played(protocol, 3, log=True, **size)
    assert as_lists(logged.results()) == as_lists(played(protocol, 3, **size).results())
    events = logged.events(2)
    assert sum(event.event == "send" for event in events) == logged.results().messages[2] > 200
    assert [event.event for event in events].index("end") == len(events) - 1


def test_work_too_long_for_one_call_is_resumed_where_it_paused():
    size = {"n_agents": 30, "n_slots": 30, "tightness": 0.3}
    results = played("abt", 100, **size).results()
    assert results.messages.sum() > 3_000_000
    assert as_lists(results, slice(97, None)) == as_lists(played("abt", 3, seed=97, **size).results())


def test_without_a_seed_runs_differ():
    assert not np.array_equal(run("abt", 2, None, steps=3), run("abt", 2, None, steps=3))


def run_with_threads():
    return run("abt", 520, 0, steps=3, threads=2)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_fork_after_threads_can_use_threads():
    expected = run_with_threads()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(run_with_threads).get(timeout=60), expected)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_200_agents_and_1000_slots(protocol):
    batch = Batch(
        Settings(protocol, n_agents=200, n_slots=1000, tightness=0.01, seat=100, max_messages=60_000)
    )
    step = batch.reset(0)
    while not step.reports["outcome"][0]:
        step = batch.step(step.masks.argmax(axis=1))
    assert step.rewards.shape == (1, 1)
    assert batch.results().messages[0] >= 100


@pytest.mark.parametrize("name", ["syncbt", "abt"])
def test_plain_solvers_settle_the_largest_meetings(name):
    batch = played(name, n_agents=200, n_slots=1000, tightness=0.005)
    [slot] = set(batch.results().assignment[0])
    assert outcomes(batch.results()) == ["agreement"]
    assert batch.problem().available[:, slot].all()


@pytest.mark.parametrize("name", ["syncbt", "abt", "dsa", "dbo", "adopt"])
def test_plain_solvers_do_not_time_out_at_the_top_of_the_papers_grid(name):
    results = played(name, 2, n_agents=40, n_slots=40, tightness=[0.1, 0.5]).results()
    assert codes.TIMEOUT not in results.outcome


def test_an_episode_too_long_to_record_is_refused(monkeypatch):
    monkeypatch.setattr("udiscp_gym.engine.journal.MAX_LOG_EVENTS", 3000)
    batch = Batch(Settings(partners="adopt", n_agents=10, tightness=0.2), learner="adopt", log=True)
    with pytest.raises(InputError, match="limit of 3,000 recorded events"):
        batch.reset(0)
