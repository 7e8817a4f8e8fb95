"""R, the reward: which secrets each event reveals, what they cost, and what an ending pays."""

from udiscp_gym.engine import log
from udiscp_gym.engine._runtime import bits
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine.agreement_prob import count_ending, count_revealing_move
from udiscp_gym.engine.constraints import allowed, pair_cost
from udiscp_gym.engine.state import (
    FREE,
    Game,
    agents,
    config,
    costs,
    exposed,
    named,
    prices,
    slots,
    value_sets,
)
from udiscp_gym.game import codes
from udiscp_gym.game.codes import ASSIGNMENT_SECRET, CONSTRAINT_SECRET, DOMAIN_SECRET, GLOBAL_SECRET


@rule
def is_hidden(game: Game, kind: int, i: int, j: int) -> bool:
    return not slots(game)[i, j].revealed & (1 << kind)


@rule
def price_of(game: Game, kind: int, i: int, j: int) -> float:
    rules = config(game)
    return 0.0 if rules.price_source[kind] == FREE else prices(game)[rules.price_layer[kind], i, j]


@rule
def cost_of(game: Game, i: int, j: int) -> float:
    return costs(game)[0, i, j] if len(costs(game)) else 0.0


@rule
def list_price(game: Game, i: int, j: int) -> float:
    """What announcing value j costs the first time."""
    price = price_of(game, DOMAIN_SECRET, i, j) + price_of(game, ASSIGNMENT_SECRET, i, j)
    return price + price_of(game, CONSTRAINT_SECRET, i, j) if config(game).optimising else price


@rule
def _reveal(game: Game, kind: int, i: int, j: int) -> None:
    agent, slot = agents(game)[i], slots(game)[i, j]
    price = price_of(game, kind, i, j)
    slot.revealed |= 1 << kind
    agent.paid += price
    agent.paid_for[kind] += price
    agent.utility -= price
    log.reveal(game, kind, i, j, price)


@rule
def announce(game: Game, i: int, j: int) -> None:
    """Agent i takes value j, and pays for it the first time."""
    agents(game)[i].value = j
    if is_hidden(game, ASSIGNMENT_SECRET, i, j):
        count_revealing_move(game, i)
        _reveal(game, DOMAIN_SECRET, i, j)  # a nogood never reveals an available value
        _reveal(game, ASSIGNMENT_SECRET, i, j)
        if config(game).optimising:
            _reveal(game, CONSTRAINT_SECRET, i, j)
        slots(game)[i, j].price = 0.0


@rule
def expose(game: Game, i: int) -> bool:
    """Marks what the nogood in `named` would reveal of agent i. Returns whether that is anything."""
    anything = 0
    for w in range(config(game).words):
        reveals = value_sets(game)[i, w].concealed
        for k in range(i):
            reveals &= allowed(game, i, k, named(game)[k], w)
        exposed(game)[w] = reveals
        anything |= reveals
    return anything != 0


@rule
def pay_for_nogood(game: Game, i: int) -> None:
    revealing = False
    for w in range(config(game).words):
        left = exposed(game)[w]
        value_sets(game)[i, w].concealed &= ~left
        while left:
            j, left, revealing = w * bits.WORD + bits.lowest(left), left & (left - 1), True
            _reveal(game, DOMAIN_SECRET, i, j)
            slots(game)[i, j].price = price_of(game, ASSIGNMENT_SECRET, i, j)
    if revealing:
        count_revealing_move(game, i)


@rule
def _settle(game: Game, i: int) -> None:
    agent = agents(game)[i]
    _reveal(game, GLOBAL_SECRET, i, agent.value)
    agent.solution_cost = cost_of(game, i, agent.value)
    if config(game).soft:
        for k in range(config(game).n):
            agent.solution_cost += pair_cost(game, i, agent.value, k, agents(game)[k].value) / 2
    agent.utility = agent.reward - agent.solution_cost - agent.paid


@rule
def finish(game: Game, outcome: int) -> None:
    game.outcome = outcome
    if outcome == codes.AGREEMENT:
        for i in range(config(game).n):
            _settle(game, i)
    count_ending(game)
    log.end(game)
