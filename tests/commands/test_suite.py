"""The suite: its frozen tasks, its table, and the scoring of a policy."""

import json
from dataclasses import replace
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import udiscp_gym
from tests.conftest import ROOT
from tests.sweep.helpers import TINY_TRAINING
from udiscp_gym.game import tasks
from udiscp_training.suite import TASKS, References, TaskScore, load_references, runs, tables

SHIPPED = load_references()


def frozen(task):
    """All that fixes a score."""
    stored = [settings.to_dict() for settings in (task.settings(), task.test_settings())]
    terms = (
        task.id,
        task.scored_by,
        task.episodes,
        task.inferred_episodes,
        task.seed,
        task.steps,
        task.every_seat,
    )
    return json.dumps([*terms, stored[0], *stored[1:] * (stored[0] != stored[1])])


def test_a_released_task_never_changes():
    recorded = Path(__file__).with_name("tasks-v0.txt").read_text()
    assert [frozen(task) for task in TASKS.values()] == recorded.splitlines()


@pytest.mark.parametrize("task", TASKS.values(), ids=TASKS)
def test_one_line_gives_a_tasks_training_environment(task):
    expected = task.settings().to_dict()
    assert (
        gym.make(task.id).unwrapped.settings.to_dict()
        == gym.make_vec(task.id, 2).settings.to_dict()
        == expected
    )
    assert udiscp_gym.parallel_env(env_id=task.id).layout == task.settings().scenario.layout


@pytest.mark.parametrize("name", TASKS)
def test_the_table_has_every_reference(name):
    known = SHIPPED[name]
    expected = dict.fromkeys(known.task.references, 1) | dict.fromkeys(("blind", "ppo", "recurrent-ppo"), 3)
    assert {policy: len(each) for policy, each in known.runs.items()} == expected
    assert known.normalised(known.values[known.task.references[0]]) == 0
    assert (
        known.normalised(known.values[known.best]) == 1 and known.ceiling["value"] >= known.values[known.best]
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", TASKS)
def test_the_cheap_rows_score_as_the_table_says(name):
    known = SHIPPED[name]
    task = known.task
    for policy in (task.references[0], known.best_rule):
        stored = known.runs[policy][0]
        if task.inferred_episodes == task.episodes:  # overhearing is dear, so only the first blocks are
            short = replace(task, episodes=task.episodes // 10, inferred_episodes=task.episodes // 10)
            assert runs.play(policy, short)[task.figure] == pytest.approx(
                np.mean(stored["blocks"][:5]), abs=1e-5
            )
        again = runs.play(policy, replace(task, inferred_episodes=0, scored_by="utility"))
        for figure in ("utility", "agreement_rate", "privacy_loss"):
            assert again[figure] == pytest.approx(stored[figure], abs=1e-5)


def test_the_readme_shows_the_table_that_ships():
    readme = (ROOT / "README.md").read_text().replace("*", "")
    for name, _, scored_by, *scores, status in tables.overview(SHIPPED).rows:
        (line,) = [line for line in readme.splitlines() if line.startswith(f"| `{name}` |")]
        assert line.endswith(" | ".join([scored_by, *(f"{score:.2f}" for score in scores), status]) + " |")


def made_up(*values, spread=0.0):
    blocks = np.random.default_rng(len(values)).normal(0, spread, 50)
    return [{"utility": value, "blocks": value + blocks - blocks.mean()} for value in values]


@pytest.mark.parametrize(
    ("ppo", "recurrent", "status"),
    [
        (made_up(7.9, 8, 8.1), made_up(6, 6.1, 6.2), "open"),
        (made_up(7.9, 8, 8.1), made_up(9.4, 9.5, 9.6), "solved"),  # within 0.1 of the best
        (made_up(5, 8, 9.9), made_up(6, 6.1, 6.2), "solved"),  # the seeds disagree
        (made_up(7.9, 8, 8.1, spread=20), made_up(6, 6.1, 6.2), "solved"),  # the episodes do
    ],
)
def test_what_makes_a_task_open(ppo, recurrent, status):
    table = {"abtu": made_up(0), "pretrained": made_up(10), "ppo": ppo, "recurrent-ppo": recurrent}
    known = References(TASKS["classic"], table, {"value": 100, "reachable": False})
    assert known.status == status


def test_several_runs_give_an_interquartile_mean_and_a_chance_of_improvement():
    known = References(
        TASKS["classic"],
        {"abtu": made_up(2), "pretrained": made_up(12), "ppo": made_up(5, 7, 9)},
        {"reachable": False},
    )
    mine = TaskScore(known, made_up(-50, 6, 8, 9))
    assert mine.score.mean == pytest.approx(0.5) and mine.score.low < 0
    assert mine.chance_of_improvement("ppo") == pytest.approx(5.5 / 12)


def test_the_listing(udiscp):
    listed = udiscp.json("suite")["tasks"]
    assert list(listed) == list(TASKS) and listed["classic"]["reference"]["abtu"] == 0
    assert {entry["status"] for entry in listed.values()} <= {"open", "solved"}
    assert "recurrent-ppo" in udiscp("suite") and "ceiling" in udiscp("suite", "--task", "optimum")
    assert "Did you mean 'memory'" in udiscp.error("suite", "wary", "--task", "memroy")
    assert "Did you mean 'wary'" in udiscp.error("suite", "wery")


@pytest.mark.slow
def test_a_policy_that_does_not_fit_one_task_is_scored_on_the_others(udiscp, tmp_path):
    printed = udiscp.json("suite", "informed", "organiser=syncbtu", "colouring=abt", "--task", "organiser")
    entry = printed["tasks"]["organiser"]
    assert entry["score"] == pytest.approx(
        SHIPPED["organiser"].normalised(SHIPPED["organiser"].values["informed"]), abs=1e-4
    )
    assert (
        "plays the syncbt protocol" in entry["error"]
        and entry["probability_of_improvement"]["informed"] == 0.5
    )
    both = udiscp.json("suite", "abtu", "--task", "organiser,colouring")["tasks"]
    assert both["organiser"]["score"] == pytest.approx(0, abs=1e-4) and both["colouring"]["score"] is None
    stored = json.loads((tmp_path / "runs" / "suite" / "results.json").read_text())
    assert (stored["version"], stored["tasks"]) == (1, printed["tasks"])
    assert (tmp_path / "runs" / "suite" / "report.html").exists()


@pytest.mark.slow
def test_a_sweep_of_tasks_builds_a_table(udiscp, tmp_path, monkeypatch):
    tiny = {"episodes": 10, "inferred_episodes": 10, "steps": 512, "best": "wary"}
    monkeypatch.setitem(tasks.TASKS, "team", replace(TASKS["team"], **tiny))
    config = {"tasks": ["team"], "policies": ["references"], "train": {"ppo": TINY_TRAINING}, "seeds": [0, 1]}
    (tmp_path / "suite.json").write_text(json.dumps(config))
    udiscp("sweep", "suite.json", "--out", "out", "--serial")
    known = load_references(tmp_path / "out" / "references.json")["team"]
    assert [len(each) for each in known.runs.values()] == [1, 1, 1, 2] and known.mediator[
        "inference"
    ] == "exact"
