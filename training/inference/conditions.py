"""Where the inferred loss is defined, and where it can be worked out."""

from udiscp_gym import InputError
from udiscp_gym.base.errors import check_choice
from udiscp_gym.game.scenario import Scenario

MAX_EXACT_SLOTS = 16
MAX_FITTED_SECRETS = 2_000  # agents × slots


def obstacle(scenario: Scenario, method: str | None = None) -> str | None:
    """Why the inferred loss cannot be given here, and what would work; None if it can.

    `method` is "exact" or "fitted", or None for whichever the size allows.
    """
    if method is not None:
        check_choice("inference", method, ("exact", "fitted"))
    if scenario.calendar:
        return "the inferred loss is defined for single meetings, not for calendars: use UDisCSP-DMS-v0"
    if scenario.problem is not None:
        return (
            "the inferred loss needs a prior over each agent's availability, which only single generated "
            "meetings have: leave out the problem and give a tightness (--tightness), or run udiscp audit on "
            "groups drawn from a poll (--problem FILE --agents N)"
        )
    n, d = scenario.n_agents, scenario.n_slots
    if method != "fitted" and d <= MAX_EXACT_SLOTS:
        return None
    if method == "exact":
        return (
            f"the exact eavesdropper replays all 2^{d} hands of {d} slots, and its limit is "
            f"{MAX_EXACT_SLOTS} slots: use fewer (--slots), or score a lower bound with a fitted observer "
            "(udiscp evaluate --inferred does so unasked)"
        )
    if n * d > MAX_FITTED_SECRETS:
        return (
            f"{n} agents × {d:,} slots is past the observer's limit of {MAX_FITTED_SECRETS:,} secrets: "
            f"use fewer agents or slots (up to {MAX_EXACT_SLOTS} slots, the inferred loss is exact)"
        )
    return None


def check_can_infer(scenario: Scenario, method: str | None = None) -> None:
    if reason := obstacle(scenario, method):
        raise InputError(reason)


def has_domain_prices(scenario: Scenario) -> bool:
    if "domain" not in scenario.prices:
        return False
    fixed = scenario.prices["domain"]
    return fixed is None or bool(fixed.any())


def check_can_train(scenario: Scenario) -> None:
    check_can_infer(scenario, "fitted")
    if not has_domain_prices(scenario):
        raise InputError(
            "no domain secret has a price here, so the inferred loss is always 0, with nothing to train "
            'on: give them prices with privacy="domain" (--privacy domain)'
        )
