"""Every policy that has a name."""

import functools
import os
from pathlib import Path
from typing import Any

from udiscp_gym.base.errors import InputError, unknown
from udiscp_gym.game.policy import Policy
from udiscp_gym.game.registry import PolicySpec, implied_protocol, make_policy
from udiscp_gym.game.scenario import Scenario
from udiscp_gym.game.settings import Settings
from udiscp_policies import baselines
from udiscp_policies.compiled import CompiledPolicy
from udiscp_policies.networks.network import NetworkPolicy, load_policy
from udiscp_policies.solvers import optimisation, satisfaction

PRETRAINED = Path(__file__).parent / "pretrained"

_built_in = functools.partial(CompiledPolicy, glances=True)
_COMPILED = {
    policy.name: policy
    for policy in (
        _built_in("syncbt", satisfaction.plain, "syncbt"),
        _built_in("syncbtu", satisfaction.utilitarian, "syncbt", learns=True),
        _built_in("abt", satisfaction.plain, "abt"),
        _built_in("abtu", satisfaction.utilitarian, "abt", learns=True),
        _built_in("adopt", optimisation.adopt, "adopt"),
        _built_in("adoptu", optimisation.adoptu, "adopt"),
        _built_in("dbo", optimisation.dbo, "dbo"),
        _built_in("dbou", optimisation.dbou, "dbo"),
        _built_in("dsa", optimisation.dsa, "dsa"),
        _built_in("dsau", optimisation.dsau, "dsa"),
        _built_in("modsa", optimisation.modsa, "dsa"),
        _built_in("thrifty", baselines.thrifty),
        _built_in("thriftyu", baselines.thrifty_utilitarian, learns=True),
        _built_in("random", baselines.random_move),
        _built_in("quit", baselines.quit_at_once),
    )
}
_WITH_RANDOM_CANDIDATE = {
    "dsa": _built_in("dsa", optimisation.dsa_random, "dsa"),
    "dsau": _built_in("dsau", optimisation.dsau_random, "dsa"),
    "modsa": _built_in("modsa", optimisation.modsa_random, "dsa"),
}
NAMES = (*_COMPILED, "best-response", "pretrained", "pretrained-team")


def get_policy(spec: PolicySpec, **settings: Any) -> Policy:
    """The policy that a name or a path stands for, under these environment arguments."""
    if spec == "best-response":
        settings.setdefault("partners", "syncbt")
    elif isinstance(spec, str | os.PathLike) and spec not in NAMES and not settings:
        return _load(spec)
    return make_policy(spec, Settings.of(implied_protocol(spec), **settings).scenario)


def made_for(spec: str, protocol: str, team: bool) -> Any:
    """The partners that a trained or computed policy was made for. Any other policy plays among its kind."""
    if spec == "best-response":
        return "syncbt"
    if spec in _COMPILED:
        return spec
    policy = _pretrained(protocol, team or spec == "pretrained-team") if spec in NAMES else _load(spec)
    return spec if policy.training.get("self_play") else policy.settings.get("partners")


def make(spec: str | os.PathLike[str], scenario: Scenario) -> Policy:
    if spec in _WITH_RANDOM_CANDIDATE and scenario.candidate == "random":
        return _WITH_RANDOM_CANDIDATE[str(spec)]
    if spec in _COMPILED:
        return _COMPILED[str(spec)]
    if spec == "best-response":
        from udiscp_policies.best_response.policy import BestResponse

        return BestResponse(scenario)
    if spec in ("pretrained", "pretrained-team"):
        return _pretrained(scenario.protocol.name, scenario.team_reward or spec == "pretrained-team")
    return _load(spec)


def protocol_of(spec: str | os.PathLike[str]) -> str | None:
    if spec in _COMPILED:
        return _COMPILED[str(spec)].protocol
    if spec in NAMES:
        return "syncbt" if spec == "best-response" else None
    return _load(spec).protocol


def pretrained_names(protocol: str) -> list[str]:
    return ["pretrained", "pretrained-team"] if any(PRETRAINED.glob(f"{protocol}-*.npz")) else []


def _pretrained(protocol: str, team: bool) -> NetworkPolicy:
    path = PRETRAINED / f"{protocol}-{'team' if team else 'own'}-v0.npz"
    if not path.exists():
        raise InputError(
            f"there are pretrained policies for abt and syncbt, not {protocol}: see udiscp train"
        )
    policy = load_policy(path)
    policy.name = "pretrained-team" if team else "pretrained"
    return policy


def _load(spec: str | os.PathLike[str]) -> NetworkPolicy:
    text = os.fspath(spec)
    looks_like_a_path = not isinstance(spec, str) or os.sep in text or "." in text
    if not looks_like_a_path and not (text and os.path.exists(text)):
        raise InputError(f"{unknown('policy', text, NAMES)} A saved policy's path also works.")
    return load_policy(text)
