"""What a policy's name means when a saved policy has it too."""

import shutil
import warnings

import pytest

from udiscp_gym import InputError, Settings
from udiscp_policies import NAMES, get_policy
from udiscp_policies.catalogue import PRETRAINED, is_built_in, rules_of_thumb
from udiscp_policies.compiled import CompiledPolicy


@pytest.fixture
def save_as(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(name):
        (tmp_path / name).mkdir()
        shutil.copy(PRETRAINED / "abt-own-v0.npz", tmp_path / name / "policy.npz")

    return save


@pytest.mark.parametrize("name", ["wary", "capped", "pretrained-inferred"])
def test_a_saved_policy_wins_over_a_name_that_the_first_release_lacked(name, save_as):
    save_as(name)
    assert not is_built_in(name)
    assert get_policy(name, protocol="abt").training["steps"] == 5_000_000


def test_a_folder_without_a_policy_hides_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wary").mkdir()
    assert isinstance(get_policy("wary"), CompiledPolicy)


def test_our_own_comparisons_still_mean_the_built_in_policy(save_as):
    save_as("wary")
    with warnings.catch_warnings(action="error"):
        assert isinstance(get_policy(rules_of_thumb(Settings().scenario)[-1]), CompiledPolicy)


def test_a_name_of_the_first_release_wins_with_a_warning(save_as):
    save_as("abt")
    with pytest.warns(UserWarning, match=r"write \./abt for the saved one"):
        assert isinstance(get_policy("abt"), CompiledPolicy)
    assert get_policy("./abt").training["steps"] == 5_000_000


def test_a_shipped_network_names_the_protocols_that_it_has():
    with pytest.raises(InputError, match="for abt and syncbt, not dsa"):
        get_policy("pretrained", protocol="dsa")


@pytest.mark.parametrize("name", [name for name in NAMES if name != "best-response"])
def test_every_name_gives_a_policy_with_probabilities(name):
    policy = (
        get_policy(name, calendar=True) if name in ("informed", "pretrained-calendar") else get_policy(name)
    )
    assert policy.name == name
    assert policy.probabilities is not None
    assert policy.lies == (name in ("random", "pretrained-deniable"))
