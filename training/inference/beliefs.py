"""One episode, with what the eavesdropper believed of the learner's hand after each thing that it heard."""

import dataclasses

import numpy as np

from udiscp_gym import InputError, Settings, Transcript
from udiscp_gym.base.errors import check_integer
from udiscp_gym.engine.batch import Batch
from udiscp_gym.engine.overhearing.sounds import events_heard
from udiscp_gym.game.registry import PolicySpec, make_policy
from udiscp_gym.transcripts.beliefs import Belief
from udiscp_training.evaluation.warm_up import warmed_up
from udiscp_training.inference import conditions, measures
from udiscp_training.inference.eavesdropper import Eavesdropper
from udiscp_training.inference.evidence import domain_prices

_MOST_CELLS = 2**25  # records × hands


def believed_episode(policy: PolicySpec, settings: Settings, seed: int = 0, episode: int = 0) -> Transcript:
    """It is that episode of `evaluate` with this seed, unless the counts `keep_learning`."""
    conditions.check_can_infer(Settings.checked(settings).scenario, "exact")
    settings = warmed_up(settings, seed)
    eavesdropper = Eavesdropper(make_policy(policy, settings.scenario), settings, seed)
    batch = Batch(settings, learner=eavesdropper.player, log=True)
    batch.seed(seed, check_integer("episode", episode, 0, 2**62))
    eavesdropper.before(batch)
    batch.reset()
    transcript, deal = Transcript.of(batch), batch.deals()
    heard = np.append(events_heard(batch, 0), len(transcript.events))
    if len(heard) * len(eavesdropper.hands) > _MOST_CELLS:
        raise InputError(f"{len(heard):,} steps are too many to picture the belief in: lower max_messages")
    chances = next(eavesdropper.posteriors(batch, 1, len(heard))).chances[0] @ eavesdropper.hands
    # A message and the assignments that it names are one event, so only the last of their entries counts.
    kept = np.append(heard[1:] != heard[:-1], True) & (heard > 0)
    seat, tightness = int(deal.seat[0]), deal.tightness[0]
    bits = measures.bits_by_slot(chances[kept], tightness)
    belief = Belief(
        seat,
        float(1 - tightness),
        eavesdropper.method,
        tuple(heard[kept].tolist()),
        tuple(map(tuple, chances[kept].clip(0, 1).tolist())),
        tuple(measures.priced(bits, domain_prices(deal)[0, seat], tightness).tolist()),
        tuple(bits.sum(axis=1).tolist()),
    )
    return dataclasses.replace(transcript, beliefs=(belief,))
