"""Lets U-solvers learn agreementProb before a comparison, so that all policies meet the same partners."""

from collections.abc import Iterator

from udiscp_gym import AgreementCounts, Settings
from udiscp_gym.engine.batch import Batch
from udiscp_training.support.seeds import derive_seed

EPISODES = 2_000


def learn_counts(settings: Settings, seed: int = 0, episodes: int = EPISODES) -> Iterator[AgreementCounts]:
    """The counts after each episode of the U-solvers among themselves."""
    protocol = settings.scenario.protocol
    among_themselves = settings.replace(
        protocol=protocol.name, partners=protocol.u_solver, agreement_prob="online", seat=None
    )
    batch = Batch(among_themselves, learner=protocol.u_solver)
    batch.seed(derive_seed(seed, "warm-up"))
    step = batch.new_step()
    for _ in range(episodes):
        batch.reset(into=step)
        yield batch.counts()


def needs_warm_up(settings: Settings) -> bool:
    """The U-solvers for optimisation do not use agreementProb."""
    return isinstance(settings.agreement_prob, str) and not settings.scenario.protocol.optimising


def warmed_up(settings: Settings, seed: int = 0) -> Settings:
    """Replaces "online" by learned counts, which then stay frozen unless `keep_learning` is set."""
    if not isinstance(settings.agreement_prob, str):
        return settings
    *_, counts = learn_counts(settings, seed) if needs_warm_up(settings) else [settings.scenario.counts]
    return settings.replace(agreement_prob=counts)
