"""What all the referees share: the problem, asking an agent, sending a message and ending."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from tests.reference.ledger import Ledger


class Ended(Exception):
    """Leaves the referee's loop when the episode is over."""


class Event(NamedTuple):
    event: str
    kind: str
    agent: int = -1
    other: int = -1
    value: int = -1
    amount: float = 0.0
    named: tuple = ()


class Chance:
    """Every draw of a referee. Subclass it to script them."""

    def __init__(self, rng):
        self.rng = rng

    def link(self, links):
        return self.rng.choice(links)

    def is_active(self, game, agent):
        return self.rng.random() < 0.7


@dataclass
class Turn:
    """What a policy is shown. INTERRUPT is legal too."""

    game: "Game"
    agent: int
    legal: list
    nogood_secrets: list
    current: int | None = None  # these three are for local search, once the opening is over
    local_costs: dict | None = None
    in_conflict: bool = False

    def new_secrets(self, action):
        game = self.game
        if action < game.d:
            return game.hidden(self.agent, game.ledger.announcing(action))
        return self.nogood_secrets if action == self.game.NOGOOD else []


class Game:
    def __init__(
        self,
        problem,
        protocol,
        policy,
        chance,
        max_messages=math.inf,
        max_rounds=None,
        remorse=None,
        listeners=None,
        proposals=None,
    ):
        self.protocol, self.policy, self.chance = protocol, policy, chance
        self.max_messages, self.max_rounds = max_messages, max_rounds
        self.n, self.d = problem.n_agents, problem.n_slots
        self.NOGOOD, self.WAIT, self.INTERRUPT = self.d, self.d + 1, self.d + 2
        self.domains = [[j for j, free in enumerate(row) if free] for row in problem.available.tolist()]
        self.lacking = [[j for j in range(self.d) if j not in domain] for domain in self.domains]
        self.remorse, self.lies, self.listeners, self.proposals = remorse, [0] * self.n, listeners, proposals
        self.costs = problem.costs.tolist()
        self.rewards = problem.rewards.tolist()
        self.conflict_cost = self.rewards if problem.conflict_cost is None else problem.conflict_cost.tolist()
        self.constraints = [{} for _ in range(self.n)]
        for first, second, relation in problem.all_constraints():
            self.constraints[first][second] = (relation, False)
            self.constraints[second][first] = (relation, True)
        self.ledger = Ledger(problem, protocol)
        self.events = []
        self.messages = 0
        self.outcome = self.assignment = self.utility = None

    @property
    def privacy_loss(self):
        return self.ledger.paid

    def neighbours(self, agent):
        return sorted(self.constraints[agent])

    def hard_neighbours(self, agent):
        relations = {k: relation for k, (relation, _) in self.constraints[agent].items()}
        return [
            k for k, relation in relations.items() if relation.kind != "table" or math.inf in relation.costs
        ]

    def pair_cost(self, agent, value, other, other_value):
        if other not in self.constraints[agent]:
            return 0.0
        relation, flipped = self.constraints[agent][other]
        if relation.kind == "equal":
            return 0.0 if value == other_value else math.inf
        if relation.kind == "apart":
            return 0.0 if abs(value - other_value) > relation.gap else math.inf
        return float(relation.costs[other_value, value] if flipped else relation.costs[value, other_value])

    def conflicts(self, agent, value, view):
        """The agents in the view with which the value breaks a hard constraint."""
        return [k for k, theirs in view.items() if self.pair_cost(agent, value, k, theirs) == math.inf]

    def hidden(self, agent, secrets, listener=None):
        if self.listeners:
            return [secret for secret in secrets if self.listeners.untold(agent, secret, listener)]
        return self.ledger.hidden(agent, secrets)

    def secrets_of_nogood(self, agent, named):
        secrets = [("domain", j) for j in self.lacking[agent] if not self.conflicts(agent, j, named)]
        return self.hidden(agent, secrets, max(named, default=None))

    def with_nogood(self, candidates):
        return [*candidates, self.NOGOOD] if self.remorse is not None or not candidates else candidates

    def check_proposals(self, agent, refuted):
        if agent == 0 and self.proposals and len(refuted) >= self.proposals:
            self.end("stalled")

    def move(self, agent, legal, nogood=None, **local):
        """Asks the agent, or moves for it. The caller charges for the move, since bids are free."""
        secrets = [] if nogood is None else self.secrets_of_nogood(agent, nogood)
        turn = Turn(self, agent, legal, secrets, **local)
        asked = len(legal) > 1 or bool(turn.new_secrets(legal[0]))
        action = self.policy(turn) if asked else legal[0]
        assert action in legal or action == self.INTERRUPT, f"agent {agent} may not play {action}"
        if action == self.NOGOOD and (denied := [value for value in legal if value < self.d]):
            self.lies[agent] += 1
            self.domains[agent] = [value for value in self.domains[agent] if value not in denied]
            self.events.append(
                Event("move", "lie", agent, -1, action, self.remorse, tuple((agent, j) for j in denied))
            )
        else:
            self.events.append(Event("move", "asked" if asked else "forced", agent, value=action))
        if action == self.INTERRUPT:
            self.end("interrupted")
        return action

    def reveal(self, agent, secrets, listener=None):
        for kind, value in self.hidden(agent, secrets, listener):
            for k in self.listeners.untold(agent, (kind, value), listener) if self.listeners else [-1]:
                weight = self.listeners.tell(agent, (kind, value), k) if self.listeners else 1
                price = self.ledger.charge(agent, (kind, value), weight)
                self.events.append(Event("reveal", kind, agent, k, value, price))

    def tell_nogood(self, agent, named):
        self.reveal(agent, self.secrets_of_nogood(agent, named), max(named, default=None))

    def announce(self, agent, value):
        self.reveal(agent, self.ledger.announcing(value))

    def send(self, kind, sender, receiver, value=-1, named=None, amount=0.0):
        message = Event("send", kind, sender, receiver, value, amount, tuple(sorted((named or {}).items())))
        self.events.append(message)
        self.messages += 1
        return message

    def deliver(self, message):
        self.check_time()
        self.events.append(message._replace(event="deliver"))

    def check_time(self):
        if self.messages > self.max_messages:
            self.end("timeout")

    def agree(self, values):
        self.assignment = [values[agent] for agent in range(self.n)]
        for agent, value in enumerate(self.assignment):
            self.reveal(agent, [("global", value)])
        self.end("agreement")

    def solution_cost(self, agent):
        value = self.assignment[agent]
        shared = sum(self.pair_cost(agent, value, k, self.assignment[k]) for k in self.neighbours(agent))
        return self.costs[agent][value] + shared / 2

    def end(self, outcome):
        outcome = self.outcome = "stalled" if outcome == "unsolvable" and any(self.lies) else outcome
        self.utility = [
            (self.rewards[agent] - self.solution_cost(agent) if outcome == "agreement" else 0)
            - self.lies[agent] * (self.remorse or 0)
            - paid
            for agent, paid in enumerate(self.ledger.paid)
        ]
        self.events.append(Event("end", outcome))
        raise Ended
