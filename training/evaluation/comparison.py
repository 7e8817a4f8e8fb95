"""Several policies in the same seat, on the same problems, among the same partners."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from udiscp_gym import Settings
from udiscp_gym.base.text import counted
from udiscp_gym.game.registry import PolicySpec
from udiscp_training.evaluation.ceiling import Ceiling, ceiling
from udiscp_training.evaluation.episodes import EPISODES, Evaluation, evaluate
from udiscp_training.evaluation.warm_up import warmed_up
from udiscp_training.reports import Table
from udiscp_training.support import statistics
from udiscp_training.support.statistics import Estimate


@dataclass(frozen=True)
class Comparison:
    """Gains and regrets are paired by episode. Under `reward="team"` they are in team utility."""

    settings: Settings  # with the agreementProb counts that were used
    seed: int
    evaluations: dict[str, Evaluation]
    u_solver: Evaluation
    ceiling: Ceiling | None
    everywhere: bool = False  # each policy played every seat, in place of the partners

    @property
    def title(self) -> str:
        protocol = self.settings.scenario.protocol
        if self.everywhere:
            return f"{protocol.name}, with each policy in every seat"
        partners = self.settings.to_dict(embed_problem=False).get("partners", protocol.u_solver)
        among = partners if isinstance(partners, str) else ", ".join(map(str, partners))
        return f"{protocol.name}, among {among} partners"

    def including(self, name: str, policy: PolicySpec, show_progress: bool = False) -> "Comparison":
        """This comparison with one more policy."""
        played, settings = self.u_solver, _seated(self.settings, policy, self.everywhere)
        if policy != played.name:
            played = evaluate(policy, settings, played.episodes, self.seed, None, show_progress)
        return replace(self, evaluations={**self.evaluations, name: played})

    def gain(self, name: str, over: str | None = None) -> Estimate:
        """Over another of the policies; by default over the U-solver."""
        other = self.evaluations[over] if over else self.u_solver
        return self.evaluations[name].gain_over(other, self.settings.scenario.team_reward)

    def regret(self, name: str) -> Estimate | None:
        """The gap to the optimum or, where `ceiling.exact` is false, to an upper bound."""
        if self.ceiling is None:
            return None
        utilities = self.evaluations[name].utilities(self.settings.scenario.team_reward)
        return statistics.mean(self.ceiling.utilities - utilities)

    def figures(self, name: str) -> dict[str, Any]:
        document = {**self.evaluations[name].to_dict(), **self.gain(name).as_json("gain_over_u_solver")}
        if self.ceiling and (gap := self.regret(name)):
            document |= gap.as_json("regret" if self.ceiling.exact else "gap_to_upper_bound")
        return {**document, "policy": name}

    def conditions(self) -> dict[str, Any]:
        document = {"seed": self.seed, "settings": self.settings.to_dict(embed_problem=False)}
        if self.ceiling:
            bound = statistics.mean(self.ceiling.utilities)
            document |= bound.as_json("optimum" if self.ceiling.exact else "upper_bound")
        return {"protocol": self.settings.scenario.protocol.name, **document}

    def to_dict(self) -> dict[str, Any]:
        return {**self.conditions(), "policies": {name: self.figures(name) for name in self.evaluations}}

    def table(self) -> Table:
        scenario = self.settings.scenario
        columns: dict[str, Any] = {
            "policy": lambda name, _: name,
            "utility": lambda _, played: played.utility,
            "agreement rate": lambda _, played: played.agreement_rate,
            "privacy loss": lambda _, played: played.privacy_loss,
            "team utility": lambda _, played: played.team_utility if scenario.team_reward else None,
            f"gain over {self.u_solver.name}": lambda name, _: self.gain(name),
            "regret" if self.ceiling and self.ceiling.exact else "gap to bound": lambda name, _: self.regret(
                name
            ),
            "timeouts": lambda _, played: played.timeout_rate,
            "illegal": lambda _, played: played.illegal_action_rate,
        }
        cells = {head: [cell(*item) for item in self.evaluations.items()] for head, cell in columns.items()}
        cells = {head: column for head, column in cells.items() if column[0] is not None}
        episodes = counted(self.u_solver.episodes, "episode")
        note = f"Means with 95% intervals over {episodes}, seed {self.seed}."
        if self.everywhere:
            note += " Seats that learn together may signal for free: see udiscp audit."
        if scenario.draws_group:
            people = f"{len(scenario.eligible):,} of the {len(scenario.rewards):,} people"
            note += f" Groups are drawn from {people} (split {self.settings.split})."
        if self.ceiling:
            note += f" {self.ceiling.method} It is {statistics.mean(self.ceiling.utilities)}."
        rows = [list(row) for row in zip(*cells.values(), strict=True)]
        return Table(scenario.protocol.name, self.title, list(cells), rows, note)


def baselines(settings: Settings) -> list[str]:
    protocol = settings.scenario.protocol
    foil = ["modsa"] if protocol.name == "dsa" else []
    return [protocol.name, protocol.u_solver, *foil, "thrifty", "thriftyu", "random", "quit"]


def compare(
    policies: Mapping[str, PolicySpec] | list[str],
    settings: Settings | None = None,
    episodes: int = EPISODES,
    seed: int = 0,
    show_progress: bool = False,
    everywhere: bool = False,
    with_ceiling: bool = True,
) -> Comparison:
    """Evaluates each policy, given by its name or as label -> policy. `everywhere` gives it every seat."""
    settings = warmed_up(settings or Settings(), seed)
    u_solver = settings.scenario.protocol.u_solver
    reference = evaluate(
        u_solver, _seated(settings, u_solver, everywhere), episodes, seed, None, show_progress
    )
    best = ceiling(settings, episodes, seed) if with_ceiling and not everywhere else None
    comparison = Comparison(settings, seed, {}, reference, best, everywhere)
    for name in policies:
        policy = policies[name] if isinstance(policies, Mapping) else name
        comparison = comparison.including(name, policy, show_progress)
    return comparison


def _seated(settings: Settings, policy: PolicySpec, everywhere: bool) -> Settings:
    return (
        settings.replace(protocol=settings.scenario.protocol.name, partners=policy)
        if everywhere
        else settings
    )
