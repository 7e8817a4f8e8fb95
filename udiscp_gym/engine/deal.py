"""The start state: deals an episode's availability, costs, prices and seats."""

from udiscp_gym.engine import chance, state
from udiscp_gym.engine._runtime import bits
from udiscp_gym.engine._runtime.jit import rule
from udiscp_gym.engine._runtime.memory import zero
from udiscp_gym.engine.agreement_prob import count_ending
from udiscp_gym.engine.ledger import cost_of, list_price, price_of
from udiscp_gym.engine.state import DRAWN, FIXED, Game, agents, config, costs, pairs, peers, prices, slots
from udiscp_gym.game.codes import DOMAIN_SECRET, GLOBAL_SECRET, NO_VALUE, NOBODY, RUNNING

N_DRAWN_PRICES = 10  # 0 .. 9


@rule
def _draw_group(game: Game) -> None:
    group, eligible = agents(game), state.eligible(game)
    seated, draws = 0, 0
    while seated < len(group):
        person = eligible[chance.below(game, chance.GROUP, draws, len(eligible))]
        draws += 1
        taken = False
        for i in range(seated):
            taken |= group[i].person == person
        if not taken:
            group[seated].person = person
            seated += 1


@rule
def _deal_availability(game: Game, i: int) -> None:
    d, mine, given = config(game).d, slots(game)[i], state.given_available(game)
    person, tightness = agents(game)[i].person, game.tightness
    for w in range(config(game).words):
        members = 0
        for j in bits.values_of(w, d):
            if len(given):
                available = given[person, j]
            else:
                available = chance.uniform(game, chance.AVAILABILITY, i * d + j) >= tightness
            mine[j].available = available
            members |= bits.bit(j) * int(available)
        sets = state.value_sets(game)[i, w]
        sets.available, sets.concealed = members, bits.span(w, 0, d) & ~members


@rule
def _deal_costs(game: Game, i: int) -> None:
    d, given, person = config(game).d, state.given_costs(game), agents(game)[i].person
    max_cost = config(game).max_cost
    for j in range(d if len(costs(game)) else 0):
        drawn = chance.below(game, chance.COSTS, i * d + j, max_cost + 1) if max_cost else 0
        costs(game)[0, i, j] = given[person, j] + drawn if len(given) else drawn


@rule
def _deal_prices(game: Game, i: int) -> None:
    rules, person = config(game), agents(game)[i].person
    # Draws are numbered by priced kind, so protocols that price different kinds meet the same numbers.
    first = i * rules.d
    for kind in range(4):
        if rules.price_source[kind] == DRAWN:
            mine = prices(game)[rules.price_layer[kind], i]
            for j in range(len(mine)):
                mine[j] = chance.below(game, chance.PRICES, first + j, N_DRAWN_PRICES)
            first += rules.n * rules.d
        elif rules.price_source[kind] == FIXED:
            mine = prices(game)[rules.price_layer[kind], i]
            for j in range(len(mine)):
                mine[j] = state.given_prices(game)[person, j, kind]


@rule
def _label_slots(game: Game, i: int) -> None:
    for j in range(config(game).d):
        slot = slots(game)[i, j]
        listed, domain = list_price(game, i, j), price_of(game, DOMAIN_SECRET, i, j)
        agreeing = cost_of(game, i, j) + price_of(game, GLOBAL_SECRET, i, j)
        slot.price, slot.list_price, slot.domain_price, slot.agreement_cost = listed, listed, domain, agreeing


@rule
def _seat(game: Game, i: int) -> None:
    agent = agents(game)[i]
    person = state.people(game)[agent.person]
    agent.reward, agent.conflict_cost = person.reward, person.conflict_cost
    agent.value, agent.view_changed = NO_VALUE, True
    for k in range(config(game).n):
        peer = peers(game)[i, k]
        peer.value = NO_VALUE
        peer.linked = (
            pairs(game)[i, k].kind != state.UNRELATED if config(game).optimising else pairs(game)[i, k].hard
        )
        agent.linked_above += peer.linked and k < i


@rule
def deal(game: Game) -> None:
    rules = config(game)
    count_ending(game)  # an episode that a reset cut short has ended too
    zero(game, rules.episode_start, rules.episode_end)
    game.key = chance.episode_key(game.seed, game.next_episode)
    game.next_episode += 1
    game.messages = game.deliveries = game.n_events = game.phase = game.turn = game.rounds = 0
    game.outcome, game.mover, game.illegal = RUNNING, NOBODY, False
    game.learner = rules.seat
    if rules.seat == NOBODY and not rules.all_seats:
        game.learner = chance.below(game, chance.SETTING, 0, rules.n)
    choices = state.tightnesses(game)
    game.tightness = choices[chance.below(game, chance.SETTING, 1, len(choices))]
    if rules.draws_group:
        _draw_group(game)
    for i in range(rules.n):
        if not rules.draws_group:
            agents(game)[i].person = i
        _seat(game, i)
        _deal_availability(game, i)
        _deal_costs(game, i)
        _deal_prices(game, i)
        _label_slots(game, i)
