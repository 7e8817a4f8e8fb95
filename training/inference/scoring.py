"""Scores the learner's episodes by what can be inferred from them: exactly, by sampling, or by a fit."""

from typing import Any, NamedTuple

import numpy as np

from udiscp_gym import Policy, Settings
from udiscp_gym.engine.batch import Batch
from udiscp_gym.game.codes import DOMAIN_SECRET
from udiscp_gym.game.declared import Declared
from udiscp_training.inference import conditions, measures
from udiscp_training.inference.eavesdropper import VARIANTS, Eavesdropper
from udiscp_training.inference.evidence import Evidence, domain_prices, gather
from udiscp_training.inference.measures import Floats
from udiscp_training.support import progress, statistics
from udiscp_training.support.batches import play_batches
from udiscp_training.support.seeds import derive_seed
from udiscp_training.support.statistics import Estimate

LOGGED_GAMES = 256  # at once: one game's log can take megabytes
ERRS = {
    "exact": "The inference is exact.",
    "sampled": f"The inference is sampled, and errs high: the eavesdropper is told that the agent's draws "
    f"are one of {VARIANTS} sets.",
    "fitted": "The inference is by a fitted observer, and errs low: a better one may learn more.",
}
_FIT_EPISODES, _FIT_SLOTS, _PACES = 60_000, 1_000_000, (1.0, 1.0, 0.5, 0.2)


class Inferred(NamedTuple):
    """The arrays are by episode. The first two are None without domain prices, the last three after a fit."""

    method: str
    loss: Floats | None
    utility: Floats | None
    bits: Floats
    entropy_lost: Floats | None
    hands_ruled_out: Floats | None
    guess_chance: Floats | None

    def figures(self) -> dict[str, Estimate | None]:
        names = ("inferred_loss", "inferred_utility", "inferred_bits", *self._fields[4:])
        return {
            name: None if values is None else statistics.mean(values)
            for name, values in zip(names, self[1:], strict=True)
        }

    def to_dict(self) -> dict[str, Any]:
        document = {
            "inference": self.method,
            "inference_note": ERRS[self.method],
            "inferred_episodes": len(self.bits),
        }
        for name, figure in self.figures().items():
            document |= figure.as_json(name) if figure else {name: None, f"{name}_interval": None}
        return document


class Scorer:
    """Let `play_batches` play its `player` and call its `before`, and `add` each batch that is yielded."""

    def __init__(
        self, policy: Policy, settings: Settings, seed: int, method: str | None, show_progress: bool
    ) -> None:
        scenario = self.scenario = settings.scenario
        conditions.check_can_infer(scenario, method)
        self._parts: list[list[Any]] = []
        self._eavesdropper: Eavesdropper | None = None
        if method == "fitted" or scenario.n_slots > conditions.MAX_EXACT_SLOTS:
            self.player = policy if policy.probabilities is None or policy.address else Declared(policy)
            self._observer = _fitted_observer(self.player, settings, seed, show_progress)
        else:
            self._eavesdropper = Eavesdropper(policy, settings, seed)
            self.player = self._eavesdropper.player

    def before(self, batch: Batch) -> None:
        if self._eavesdropper:
            self._eavesdropper.before(batch)

    def add(self, batch: Batch, count: int, bar: Any) -> None:
        deals, results = batch.deals(slice(count)), batch.results(slice(count))
        if self._eavesdropper is None:
            bits, whole = self._observer.bits(gather(batch, np.arange(count), every_seat=False)), []
            bar.update(count)
        else:
            parts = []
            for games, chances in self._eavesdropper.posteriors(batch, count):
                posterior, tightness = chances[:, 0], deals.tightness[games]
                by_slot = measures.bits_by_slot(posterior @ self._eavesdropper.hands, tightness)
                parts.append((by_slot, *measures.whole_hand(posterior, tightness)))
                bar.update(len(games))
            bits, *whole = map(np.concatenate, zip(*parts, strict=True))
        loss = measures.priced(bits, results.of_learner(domain_prices(deals)), deals.tightness)
        refunded = results.of_learner(results.utility + results.loss_by_kind[..., DOMAIN_SECRET])
        self._parts.append([loss, refunded - loss, bits.sum(axis=1), *whole])

    def result(self) -> Inferred:
        loss, utility, bits, *whole = map(np.concatenate, zip(*self._parts, strict=True))
        priced: list[Any] = [loss, utility] if conditions.has_domain_prices(self.scenario) else [None] * 2
        of_hand: list[Any] = whole or [None] * 3  # type: ignore[list-item]
        method = self._eavesdropper.method if self._eavesdropper else "fitted"
        return Inferred._make([method, *priced, bits, *of_hand])


def _fitted_observer(player: Policy, settings: Settings, seed: int, show_progress: bool) -> Any:
    from udiscp_training.inference.observer import FittedObserver

    episodes = min(_FIT_EPISODES, _FIT_SLOTS // settings.scenario.n_slots)
    parts, observer = [], FittedObserver(derive_seed(seed, "observer"))
    with progress.bar(episodes, "episodes to fit on", " episodes", show_progress, leave=False) as bar:
        for batch, played in play_batches(
            player, settings, episodes, derive_seed(seed, "fitting"), LOGGED_GAMES, True
        ):
            parts.append(gather(batch, np.arange(played), every_seat=False))
            bar.update(played)
    evidence = Evidence.join(parts)
    for pace in _PACES:
        observer.fit(evidence, 1, pace)
    return observer
