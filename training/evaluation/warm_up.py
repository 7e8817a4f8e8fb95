"""Lets U-solvers learn agreementProb before a comparison, so that all policies meet the same partners."""

from collections.abc import Iterator

from udiscp_gym import AgreementCounts, Settings
from udiscp_gym.engine.batch import Batch
from udiscp_training.support import progress
from udiscp_training.support.seeds import derive_seed

EPISODES = 2_000


def learn_counts(settings: Settings, seed: int = 0, episodes: int = EPISODES) -> Iterator[AgreementCounts]:
    """The counts after each episode of the U-solvers among themselves."""
    return (batch.counts() for batch in _play(settings, seed, episodes))


def needs_warm_up(settings: Settings) -> bool:
    return isinstance(settings.agreement_prob, str) and settings.scenario.protocol.uses_agreement_prob


def warmed_up(settings: Settings, seed: int = 0) -> Settings:
    """Replaces "online" by learned counts, which then stay frozen unless `keep_learning` is set."""
    if not isinstance(settings.agreement_prob, str):
        return settings
    if not needs_warm_up(settings):
        return settings.replace(agreement_prob=settings.scenario.counts)
    *_, batch = _play(settings, seed, EPISODES)
    return settings.replace(agreement_prob=batch.counts())


def _play(settings: Settings, seed: int, episodes: int) -> Iterator[Batch]:
    protocol, calendar = settings.scenario.protocol, settings.scenario.calendar
    among_themselves = settings.replace(
        protocol=protocol,
        partners=protocol.u_solver,
        agreement_prob="online",
        seat=settings.seat if calendar else None,
    )
    if calendar:  # for agreementProb a meeting is an episode
        episodes = -(-episodes // calendar.n_meetings)
    batch = Batch(among_themselves, learner=protocol.u_solver)
    batch.seed(derive_seed(seed, "warm-up"))
    step = batch.new_step()
    with progress.bar(episodes, "learning agreementProb", " episodes", leave=False) as bar:
        for _ in range(episodes):
            batch.reset(into=step)
            bar.update()
            yield batch
