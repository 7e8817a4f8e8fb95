"""The open poll, and the mediator."""

import itertools


def run(game):
    ticked, done, idle = [set() for _ in range(game.n)], set(), 0
    for agent in itertools.cycle(range(game.n)):
        idle = 0 if agent not in done and take_turn(game, agent, ticked[agent], done) else idle + 1
        if common := set.intersection(*ticked):
            for each in range(game.n):
                game.announce(each, min(common))
            game.agree([min(common)] * game.n)
        if len(done) == game.n:
            game.end("unsolvable")
        if idle == game.n:
            game.end("stalled")


def take_turn(game, agent, ticked, done):
    """Returns whether the agent ticked anything, or said NOGOOD."""
    is_open, before = game.protocol == "poll", len(ticked)
    while True:
        left = [value for value in game.domains[agent] if value not in ticked]
        action = game.move(agent, [*(left or [game.NOGOOD]), game.WAIT])
        if action == game.WAIT:
            return len(ticked) > before
        if is_open and action == game.NOGOOD:
            game.tell_nogood(agent, {})
        elif is_open:
            game.announce(agent, action)
        for other in range(game.n):
            if is_open and other != agent:
                kind, value = ("nogood", -1) if action == game.NOGOOD else ("tick", action)
                game.deliver(game.send(kind, agent, other, value))
        if action == game.NOGOOD:
            done.add(agent)
            return True
        ticked.add(action)
