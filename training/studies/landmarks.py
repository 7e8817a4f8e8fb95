"""What everyone would get from filling in an open poll, and from a trusted mediator."""

from typing import Any

from udiscp_gym import Settings
from udiscp_gym.base.built_in import BuiltIn
from udiscp_training.evaluation.episodes import evaluate
from udiscp_training.reports import Table
from udiscp_training.support.statistics import Estimate

_PROTOCOLS = {"poll": "poll", "pollu": "poll", "mediator": "mediator", "mediatoru": "mediator"}


def landmarks(settings: Settings, episodes: int, seed: int) -> dict[str, Any]:
    """On the same problems and prices, with one policy in every seat. Only meetings have any."""
    if not settings.scenario.is_meeting:
        return {}
    plain = {"remorse": None, "delivery_order": (), "max_messages": None, "agreement_prob": 0.5}
    return {
        name: evaluate(
            BuiltIn(name),
            settings.replace(protocol=protocol, partners=BuiltIn(name), **plain),
            episodes,
            seed,
        ).to_dict()
        for name, protocol in _PROTOCOLS.items()
    }


def table(played: dict[str, Any]) -> Table:
    figures = ("utility", "agreement_rate", "privacy_loss")
    rows = [
        [name, *(Estimate.from_json(each, figure) for figure in figures)] for name, each in played.items()
    ]
    note = "The same problems, with that policy in every seat. poll is filling in the whole form."
    return Table(
        "landmarks",
        "An open poll, and a trusted mediator",
        ["policy", "utility", "agreement rate", "privacy loss"],
        rows,
        note,
    )
