"""A calendar: one game for each meeting, on a ledger that knows who has heard what."""

from collections import Counter

from tests import reference
from udiscp_gym import Problem


class Calendar:
    def __init__(self, problem, protocol, policy, chance, proposals=None, remorse=None):
        self.told, self.bookings, self.games = set(), [], []
        self.utility, self.privacy_loss = Counter(), Counter()
        free = problem.available.copy()
        for people, reward, _ in problem.agenda:
            people = list(people)
            meeting = Problem(
                free[people],
                costs=problem.costs[people],
                prices={kind: table[people] for kind, table in problem.prices.items()},
                rewards=problem.rewards[people] if reward is None else reward,
            )
            listeners = Listeners(self.told, people, problem.distrust)
            options = {"listeners": listeners, "proposals": proposals, "remorse": remorse}
            game = reference.play(meeting, protocol, policy, chance, **options)
            if game.assignment:
                free[people, game.assignment[0]] = False
            self.games.append((people, game))
            self.utility.update(dict(zip(people, game.utility, strict=True)))
            self.privacy_loss.update(dict(zip(people, game.privacy_loss, strict=True)))


class Listeners:
    """A meeting's view of who has been told what."""

    def __init__(self, told, people, distrust):
        self.told, self.people, self.distrust = told, people, distrust

    def untold(self, agent, secret, listener):
        others = [k for k in range(len(self.people)) if k != agent and listener in (None, k)]
        return [k for k in others if (self.people[agent], secret, self.people[k]) not in self.told]

    def tell(self, agent, secret, listener):
        """Returns the distrust."""
        self.told.add((self.people[agent], secret, self.people[listener]))
        return self.distrust[self.people[agent], self.people[listener]]
