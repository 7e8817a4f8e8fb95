"""Masked PPO on the native batch, in the style of CleanRL: one file, read from top to bottom.

python examples/ppo.py --steps 400000
"""

import argparse

import gymnasium as gym
import torch
from gymnasium.vector import AutoresetMode
from torch import nn
from torch.distributions import Categorical

import udiscp_gym
from udiscp_training.evaluation import evaluate

GAMES, ROLLOUT, MINIBATCH, EPOCHS = 256, 8, 512, 2
LEARNING_RATE, GAE_LAMBDA, CLIP, ENTROPY = 0.005, 0.9, 0.2, 0.01
REWARD_SCALE = 0.1  # an agreement pays 20


class Agent(nn.Module):
    """Slots are interchangeable, so one small network reads each of them."""

    def __init__(self, layout: udiscp_gym.Layout, width: int = 32) -> None:
        super().__init__()
        me, slot, _ = layout.widths
        self.layout = layout
        self.read_me, self.read_slot = nn.Linear(me, width), nn.Linear(slot, width)
        self.announce = nn.Linear(width, 1)
        self.rest = nn.Sequential(nn.Linear(me + width, width), nn.ReLU(), nn.Linear(width, 4))

    def forward(self, observations: torch.Tensor, masks: torch.Tensor) -> tuple[Categorical, torch.Tensor]:
        me, slots, _ = self.layout.split(observations)
        slots = (self.read_me(me)[:, None] + self.read_slot(slots)).relu()
        other_moves, value = self.rest(torch.cat([me, slots.mean(1)], 1)).split([3, 1], 1)
        scores = torch.cat([self.announce(slots)[..., 0], other_moves], 1)
        return Categorical(logits=scores.masked_fill(~masks, -1e9), validate_args=False), value[:, 0]


class Trained(udiscp_gym.Policy):
    """The agent's likeliest move, for `evaluate` or for a partner's seat."""

    name = "ppo"

    def __init__(self, agent: Agent) -> None:
        self.agent = agent

    @torch.no_grad()
    def act(self, observations, masks, draws):
        return self.agent(torch.tensor(observations), torch.tensor(masks))[0].mode.numpy()


def train(steps: int, seed: int) -> Trained:
    torch.manual_seed(seed)
    envs = gym.make_vec("UDisCSP-DMS-v0", GAMES, autoreset_mode=AutoresetMode.SAME_STEP, numeric_infos=True)
    agent = Agent(envs.unwrapped.layout)
    optimizer = torch.optim.Adam(agent.parameters(), LEARNING_RATE, eps=1e-5)
    observations, infos = envs.reset(seed=(seed + 1) * GAMES)  # apart from the evaluation's seed, 0
    updates = max(steps // (GAMES * ROLLOUT), 1)
    for update in range(updates):
        optimizer.param_groups[0]["lr"] = LEARNING_RATE * (1 - update / updates)
        moves, outcomes = [], []
        with torch.no_grad():
            for _ in range(ROLLOUT):
                shown = torch.tensor(observations), torch.tensor(infos["action_mask"])
                choice, value = agent(*shown)
                actions = choice.sample()
                observations, rewards, terminated, truncated, infos = envs.step(actions.numpy())
                moves.append((*shown, actions, choice.log_prob(actions), value))
                # A timeout pays nothing, so it is an ending like any other.
                outcomes.append((torch.tensor(rewards * REWARD_SCALE).float(), ~(terminated | truncated)))
            _, target = agent(torch.tensor(observations), torch.tensor(infos["action_mask"]))

        returns = torch.zeros(ROLLOUT, GAMES)  # λ-returns, with γ = 1 so that a return is a utility
        for t in reversed(range(ROLLOUT)):
            rewards, goes_on = outcomes[t]
            returns[t] = rewards + torch.tensor(goes_on) * target
            target = moves[t][-1].lerp(returns[t], GAE_LAMBDA)
        seen, masks, actions, log_probs, values = map(torch.cat, zip(*moves, strict=True))
        returns = returns.flatten()
        advantages = returns - values
        advantages = (advantages - advantages.mean()) / (advantages.std() + 1e-8)

        for _ in range(EPOCHS):
            for rows in torch.randperm(len(returns)).split(MINIBATCH):
                choice, value = agent(seen[rows], masks[rows])
                ratio = (choice.log_prob(actions[rows]) - log_probs[rows]).exp()
                gain = torch.min(ratio * advantages[rows], ratio.clamp(1 - CLIP, 1 + CLIP) * advantages[rows])
                loss = (0.5 * (value - returns[rows]) ** 2 - gain - ENTROPY * choice.entropy()).mean()
                optimizer.zero_grad()
                loss.backward()
                nn.utils.clip_grad_norm_(agent.parameters(), 0.5)
                optimizer.step()
    return Trained(agent)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=400_000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for policy in (train(arguments.steps, arguments.seed), "abtu", "thriftyu"):
        result = evaluate(policy, episodes=5000)
        print(
            f"{result.name}: utility {result.utility}, agreement rate {result.agreement_rate}, "
            f"privacy loss {result.privacy_loss}"
        )
