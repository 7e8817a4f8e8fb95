"""Episodes written out in full, as the record of what the -v0 environments do.

    python -m tests.engine.playthroughs

rewrites the files in `recorded/`. A change in them alters published results, and so needs a new version.
"""

from pathlib import Path

import gymnasium as gym
import numpy as np

from tests.engine.playing import POLLS, PROTOCOLS
from udiscp_gym import Layout, parts

FOLDER = Path(__file__).parent / "recorded"
SEED = 0
SETTINGS = {"n_agents": 3, "n_slots": 4, "max_cost": 3, "max_rounds": 3}
RECORDED = (*PROTOCOLS, *POLLS, "lies", "calendar")
_VARIANTS = {"lies": {"remorse": 1}, "calendar": {"n_people": 4, "n_meetings": 3}}


def playthrough(protocol, episodes=3, seed=SEED, **settings):
    """The learner picks among its moves by the game's own draws, and the partners are the default ones."""
    env_id = "UDCOP-DMS-v0" if protocol in ("dsa", "dbo", "adopt") else "UDisCSP-DMS-v0"
    env, lines = gym.make(env_id, protocol=protocol, record=True, **settings).unwrapped, []
    for episode in range(episodes):
        observation, info = env.reset(seed=None if episode else seed)
        lines += [f"episode {episode} of {env_id}, seat {info['seat']}", *_observed(observation)]
        while "outcome" not in info:
            moves = np.flatnonzero(info["action_mask"][:-1])
            action = moves[int(env.draw * len(moves))]
            observation, reward, *_, info = env.step(action)
            lines += [f"step {action} of {moves.tolist()}, reward {reward:g}", *_observed(observation)]
        lines += ["events", *map(_happened, env.events()), ""]
    return "\n".join(lines)


def _observed(observation):
    me, *blocks = parts(observation)
    yield "  me     " + " ".join(f"{name}={value:g}" for name, value in me.items())
    for title, block in zip(("slots ", "agents"), blocks, strict=True):
        rows = {name: ",".join(f"{value:g}" for value in row) for name, row in block.items()}
        yield f"  {title} " + " ".join(f"{name}={row}" for name, row in rows.items())
    if (layout := Layout.of(observation)).n_people:
        yield "  more   " + ",".join(f"{value:g}" for value in observation[layout.meeting_size :])


def _happened(event):
    given = {name: value for name, value in event._field_defaults.items() if getattr(event, name) != value}
    return " ".join([" ", event.event, event.kind, *(f"{name}={getattr(event, name)}" for name in given)])


def recording(protocol):
    """A small game in full, then the totals of many games of the default size."""
    more = _VARIANTS.get(protocol, {})
    protocol = "abt" if more else protocol
    return playthrough(protocol, **SETTINGS, **more) + "\n" + _default_game(protocol, **more)


def _default_game(protocol, **more):
    envs = gym.make_vec("UDisCSP-DMS-v0", 64, protocol=protocol, **more)
    _, info = envs.reset(seed=SEED)
    total, endings = 0.0, 0
    for _ in range(100):
        _, rewards, terminated, _, info = envs.step(info["action_mask"].argmax(axis=1))
        total, endings = total + rewards.sum(), endings + terminated.sum()
    return f"100 steps of 64 default games, on the lowest legal move: {endings} endings, reward {total:g}\n"


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name in RECORDED:
        (FOLDER / f"{name}.txt").write_text(recording(name))
