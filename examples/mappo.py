"""MAPPO (Yu et al., 2022): one actor plays every seat, and a central critic sees every agent's observation.

python examples/mappo.py --steps 400000
"""

import argparse

import torch
from torch import nn
from torch.distributions import Categorical

import udiscp_gym
from udiscp_training.evaluation import evaluate

GAME = {"protocol": "syncbt", "n_agents": 3, "n_slots": 5, "agreement_prob": 0.5, "reward": "team"}
GAMES, ROLLOUT, MINIBATCH, EPOCHS = 256, 8, 512, 2
LEARNING_RATE, GAE_LAMBDA, CLIP, ENTROPY = 0.005, 0.9, 0.2, 0.01
REWARD_SCALE = 0.1  # an agreement pays 20


class Actor(nn.Module):
    """Reads the mover's own observation, with the same weights for each slot."""

    def __init__(self, layout: udiscp_gym.Layout, width: int = 32) -> None:
        super().__init__()
        me, slot, _ = layout.widths
        self.layout = layout
        self.announce = nn.Sequential(nn.Linear(slot, width), nn.ReLU(), nn.Linear(width, 1))
        self.other_moves = nn.Sequential(nn.Linear(me, width), nn.ReLU(), nn.Linear(width, 3))

    def forward(self, observations: torch.Tensor, masks: torch.Tensor) -> Categorical:
        me, slots, _ = self.layout.split(observations)
        scores = torch.cat([self.announce(slots)[..., 0], self.other_moves(me)], 1)
        return Categorical(logits=scores.masked_fill(~masks, -1e9), validate_args=False)


class Trained(udiscp_gym.Policy):
    """The actor's likeliest move. The critic, which saw secrets, takes no part."""

    name = "mappo"

    def __init__(self, actor: Actor) -> None:
        self.actor = actor

    @torch.no_grad()
    def act(self, observations, masks, draws):
        return self.actor(torch.tensor(observations), torch.tensor(masks)).mode.numpy()


def train(steps: int, seed: int) -> Trained:
    torch.manual_seed(seed)
    games = udiscp_gym.batched_env(GAMES, **GAME)
    actor = Actor(games.layout)
    critic = nn.Sequential(nn.Linear(games.single_state_space.shape[0], 64), nn.ReLU(), nn.Linear(64, 1))
    weights = [*actor.parameters(), *critic.parameters()]
    optimizer = torch.optim.Adam(weights, LEARNING_RATE, eps=1e-5)
    observations, info = games.reset(seed=(seed + 1) * GAMES)  # apart from the evaluation's seed, 0
    updates = max(steps // (GAMES * ROLLOUT), 1)
    for update in range(updates):
        rollout = []
        with torch.no_grad():
            for _ in range(ROLLOUT):
                seen, masks, states = map(torch.tensor, (observations, info["action_mask"], games.states()))
                # Once every seat has learned to quit, nothing else pays. So at first nobody may.
                masks[:, -1] &= update >= updates // 3
                choice = actor(seen, masks)
                actions = choice.sample()
                observations, rewards, terminated, truncated, info = games.step(actions.numpy())
                earned = torch.tensor(rewards[:, 0] * REWARD_SCALE).float()  # every column is the team's
                goes_on = torch.tensor(~(terminated | truncated))
                rollout.append((seen, masks, states, actions, choice.log_prob(actions), earned, goes_on))
            seen, masks, states, actions, log_probs, earned, goes_on = map(
                torch.stack, zip(*rollout, strict=True)
            )
            values, target = critic(states)[..., 0], critic(torch.tensor(games.states()))[:, 0]

        returns = torch.zeros(ROLLOUT, GAMES)
        for t in reversed(range(ROLLOUT)):
            returns[t] = earned[t] + goes_on[t] * target
            target = values[t].lerp(returns[t], GAE_LAMBDA)
        advantages = (returns - values) / ((returns - values).std() + 1e-8)

        optimizer.param_groups[0]["lr"] = LEARNING_RATE * (1 - update / updates)
        for _ in range(EPOCHS):
            for rows in torch.randperm(ROLLOUT * GAMES).split(MINIBATCH):
                at = rows // GAMES, rows % GAMES
                choice = actor(seen[at], masks[at])
                ratio = (choice.log_prob(actions[at]) - log_probs[at]).exp()
                gain = torch.min(ratio * advantages[at], ratio.clamp(1 - CLIP, 1 + CLIP) * advantages[at])
                error = critic(states[at])[:, 0] - returns[at]
                optimizer.zero_grad()
                (0.5 * error**2 - gain - ENTROPY * choice.entropy()).mean().backward()
                nn.utils.clip_grad_norm_(weights, 0.5)
                optimizer.step()
    return Trained(actor)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=400_000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for policy in (train(arguments.steps, arguments.seed), "syncbtu", "thrifty"):
        result = evaluate(policy, udiscp_gym.Settings(partners=policy, **GAME), episodes=5000)
        print(
            f"{result.name} in every seat: utility {result.utility}, "
            f"agreement rate {result.agreement_rate}, privacy loss {result.privacy_loss}"
        )
