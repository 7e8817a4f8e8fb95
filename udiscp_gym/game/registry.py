"""Turns a name, a path or a callable into a policy: the one place that reaches into `udiscp_policies`."""

import importlib
import os
import reprlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from udiscp_gym.base.errors import InputError
from udiscp_gym.game.policy import FunctionPolicy, Policy

if TYPE_CHECKING:
    from udiscp_gym.game.scenario import Scenario

PolicySpec = str | os.PathLike[str] | Policy | Callable[[Any, Any], Any]


def _catalogue() -> Any:
    return importlib.import_module("udiscp_policies.catalogue")


def make_policy(spec: PolicySpec, scenario: "Scenario") -> Policy:
    if isinstance(spec, str | os.PathLike):
        policy = _catalogue().make(spec, scenario)
    elif callable(spec):
        policy = spec if isinstance(spec, Policy) else FunctionPolicy(spec)
    else:
        raise InputError(
            "a policy is a name, a saved policy's path or a callable (observation, mask) -> action, "
            f"not {reprlib.repr(spec)}"
        )
    policy.check_fits(scenario)
    return policy


def implied_protocol(spec: PolicySpec) -> str | None:
    if isinstance(spec, str | os.PathLike):
        return _catalogue().protocol_of(spec)
    return spec.protocol if isinstance(spec, Policy) else None
