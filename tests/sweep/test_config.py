import json

import pytest

from tests.conftest import ROOT
from tests.sweep.helpers import SMALL, write_config
from udiscp_gym import InputError, example_path
from udiscp_training.cli import main
from udiscp_training.studies.sweep.config import read_config
from udiscp_training.studies.sweep.driver import inputs_digest
from udiscp_training.studies.sweep.plan import plan

TEXT = """\
settings:
  n_agents: 3
  keep_learning: no
grid:
  tightness: [0.25, [0.1, 0.5]]
policies: [abt]
train:
  café: {steps: 100000, learning_rate: 0.001}
seeds: [0, 10]
"""


def read(tmp_path, content):
    path = tmp_path / "sweep.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_config(path)


def test_values_get_their_types(tmp_path):
    config = read(tmp_path, TEXT)
    assert config.settings == {"n_agents": 3, "keep_learning": False}
    assert config.grid == {"tightness": [0.25, [0.1, 0.5]]}
    assert (config.train["café"].steps, config.train["café"].learning_rate) == (100_000, 0.001)
    assert len(plan(config)) == 2 * 2 * 2


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        f"```yaml\n{TEXT}```\n",
        f"---\n{TEXT}...\n",
        TEXT.replace("100000", "1e5").replace("0.001", "1e-3"),
        TEXT.replace("100000", "100_000").replace("10]", "010]"),
        TEXT.replace(": 3", ': "3"').replace(": no", ": False"),
    ],
    ids=range(8),
)
def test_other_ways_to_save_it_mean_the_same(tmp_path, content):
    assert read(tmp_path, content).to_dict() == read(tmp_path, TEXT).to_dict()


def test_the_recorded_config_can_be_run_again(tmp_path):
    config = read(tmp_path, TEXT + "reading: {if_need_be_cost: 2.5, skip_rows: 3}\n")
    again = read(tmp_path, json.dumps(config.to_dict()))
    assert (again.reading, inputs_digest(plan(again))) == (config.reading, inputs_digest(plan(config)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"polices": ["abt"]}, "Did you mean 'policies'"),
        ({"settings": {"n_agent": 3}}, "settings: unknown key 'n_agent'. Did you mean 'n_agents'"),
        ({"grid": {"tightnes": [0.1]}}, "grid: unknown key 'tightnes'. Did you mean 'tightness'"),
        ({"policies": ["thrifti"]}, "policies: unknown policy 'thrifti'. Did you mean 'thrifty'"),
        ({"grid": {"partners": ["syncbtuu"]}}, "Did you mean 'syncbtu'"),
        ({"grid": {"agreement_prob": ["onlin"]}}, "Did you mean 'online'"),
        ({"train": {"a": {"algorithm": "dqnn"}}}, "train: a: unknown algorithm 'dqnn'. Did you mean 'dqn'"),
        ({"train": {"a": {"step": 5}}}, "Did you mean 'steps'"),
        ({"train": {"a": {"self_play": "maybe"}}}, "self_play must be true or false"),
        ({"train": {"a": {"algorithm": "dqn"}}, "grid": {"partners": ["self"]}}, "self-play needs"),
        ({"train": {"thrifty": {}}}, "under both 'policies' and 'train'"),
        ({"grid": {"tightness": [0.1, 7]}}, "tightness=7: tightness must be a number from 0 to 1"),
        ({"grid": {"tightness": 0.1}}, "grid: tightness: expected a list"),
        ({"grid": {"tightness": []}}, "grid: tightness: the list is empty"),
        ({"grid": {"n_agents": [3]}}, "under both 'settings' and 'grid'"),
        ({"grid": {"partners": ["abtu"]}}, "plays the abt protocol, not syncbt"),
        ({"grid": {"partners": [["syncbt", None, "syncbt"]]}}, "null only in the learner's fixed seat"),
        ({"grid": {"problem": ["gone.csv"]}}, "gone.csv: cannot be read"),
        ({"policies": ["syncbt", "abt"]}, "'abt' plays abt, and no setting does"),
        ({"policies": ["gone.npz"]}, "cannot read the policy"),
        ({"policies": []}, "nothing to play"),
        ({"seeds": 5}, "seeds: expected a list"),
        ({"seeds": [1, 1]}, "seeds: '1' is listed twice"),
        ({"seeds": [2**62]}, "a seed must be a whole number"),
        ({"episodes": 0}, "episodes must be"),
        ({"version": 2}, "upgrade udiscp-gym"),
        ({"seeds": list(range(1000)), "grid": {"max_cost": list(range(1000))}}, "limit of 100,000 trials"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(tmp_path, capsys, changes, message):
    path = write_config(tmp_path, **changes)
    assert main(["sweep", str(path), "--out", str(tmp_path / "out"), "--serial"]) == 2
    error = capsys.readouterr().err
    assert message in error and str(path) in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("policies: !!python/object/apply:print [x]", "tag"),
        ("policies: [abt]\npolicies: [abtu]", "appears twice"),
        ("policies: " + "[" * 100 + "]" * 100, "levels of nesting"),
        ("", "expected a mapping"),
    ],
)
def test_unsafe_or_ambiguous_yaml_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_solver_implies_its_protocol_and_plays_no_other(tmp_path):
    trials = plan(read(tmp_path, "policies: [syncbtu, dsa, quit]"))
    played = [(trial.setting.testing.settings.scenario.protocol.name, trial.policy) for trial in trials]
    assert played == [("syncbt", "syncbtu"), ("syncbt", "quit"), ("dsa", "dsa"), ("dsa", "quit")]


def test_a_polls_people_are_held_out_of_training(tmp_path):
    settings = {"protocol": "syncbt", "problem": str(example_path("poll")), "n_agents": 3}
    setting = plan(read_config(write_config(tmp_path, settings=settings)))[0].setting
    trained, tested = (set(world.settings.scenario.eligible) for world in (setting.training, setting.testing))
    assert trained and tested and not trained & tested


def test_check_runs_nothing(tmp_path, capsys):
    assert main(["sweep", str(write_config(tmp_path)), "--check", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["trials"] == len(SMALL["policies"]) * len(SMALL["seeds"])
    assert [path.name for path in tmp_path.iterdir()] == ["sweep.yaml"]


def test_the_example_is_sound():
    assert len(plan(read_config(ROOT / "examples" / "sweep.yaml"))) == 30
