"""Works out which jobs are missing, hands them to an executor, and stores each as it finishes."""

import contextlib
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Any

import udiscp_gym
from udiscp_training.evaluation.blocks import paired_gain
from udiscp_training.studies.sweep.jobs import Job, Outcome, TrainJob, digest, perform
from udiscp_training.studies.sweep.plan import Trial
from udiscp_training.studies.sweep.store import Record, Store
from udiscp_training.support import progress

Finished = Generator[tuple[Job, Outcome], None, None]
# It takes jobs from the queue until none is left or running. The queue may grow whenever it yields.
Executor = Callable[[deque[Job]], Finished]


def serially(queue: deque[Job]) -> Finished:
    while queue:
        job = queue.popleft()
        yield job, perform(job, udiscp_gym.__version__)


def first_job(trial: Trial) -> Job:
    return trial.source if isinstance(trial.source, TrainJob) else trial.evaluation(trial.source)


def _place(trial: Trial) -> tuple[int, int | None]:
    """Trials with the same one have the same episodes."""
    return id(trial.setting), None if trial.setting.task else trial.seed


def inputs_digest(trials: list[Trial]) -> str:
    return digest([first_job(trial).key for trial in trials])


@dataclass
class Standing:
    """How far a trial has come."""

    training: Record | None = None
    evaluation: Record | None = None
    evaluation_key: str | None = None
    error: str | None = None
    gain: dict[str, Any] = field(default_factory=dict)  # over the config's chosen policy

    @property
    def result(self) -> dict[str, Any] | None:
        return self.evaluation and self.evaluation["result"] | self.gain

    @property
    def status(self) -> str:
        return "done" if self.evaluation else "failed" if self.error else "missing"


class Sweep:
    """A trained policy is evaluated by a job of its own, so a change of `episodes` trains nothing again."""

    def __init__(self, trials: list[Trial], store: Store) -> None:
        self.store = store
        self.standings = {trial: Standing() for trial in trials}
        self.jobs_run = 0
        self.gain_name: str | None = None
        self._queue: deque[Job] = deque()
        self._waiting: dict[str, list[Trial]] = {}  # by job key; trials may share a job
        for trial in sorted(
            trials, key=lambda trial: not isinstance(trial.source, TrainJob)
        ):  # long jobs first
            self._require(trial, first_job(trial))

    @property
    def failures(self) -> dict[Trial, str]:
        return {trial: standing.error for trial, standing in self.standings.items() if standing.error}

    @property
    def jobs_missing(self) -> int:
        """With the evaluations that wait for a training."""
        return len(self._queue) + sum(isinstance(job, TrainJob) for job in self._queue)

    def run(self, executor: Executor = serially, show_progress: bool = False) -> None:
        if not self._queue:
            return
        with (
            progress.bar(self.jobs_missing, "sweep", " jobs", show_progress) as bar,
            contextlib.closing(executor(self._queue)) as finished,
        ):
            for job, outcome in finished:
                self._finish(job, outcome)
                bar.update()

    def pair_with(self, policy: str) -> None:
        """Gives each finished trial its gain over that policy, under the same setting and seed."""
        theirs = {
            _place(trial): each.result for trial, each in self.standings.items() if trial.policy == policy
        }
        self.gain_name = f"gain_over_{policy}"
        for trial, standing in self.standings.items():
            if (mine := standing.result) and (other := theirs.get(_place(trial))):
                team = trial.setting.testing.settings.scenario.team_reward
                standing.gain = paired_gain(mine, other, "team_utility" if team else "utility").as_json(
                    self.gain_name
                )

    def _finish(self, job: Job, outcome: Outcome) -> None:
        self.jobs_run += 1
        trials = self._waiting.pop(job.key)
        if outcome.error:
            for trial in trials:
                self.standings[trial].error = outcome.error
                progress.say(f"failed: {trial.label}: {outcome.error.splitlines()[-1]}")
            return
        record = self.store.save(job, outcome)
        for trial in trials:
            self._advance(trial, job, record)

    def _require(self, trial: Trial, job: Job) -> None:
        if job.key in self._waiting:
            self._waiting[job.key].append(trial)
        elif record := self.store.load(job):
            self._advance(trial, job, record)
        else:
            self._waiting[job.key] = [trial]
            self._queue.append(job)

    def _advance(self, trial: Trial, job: Job, record: Record) -> None:
        standing = self.standings[trial]
        if isinstance(job, TrainJob):
            standing.training = record
            self._require(trial, trial.evaluation(self.store.policy(job)))
        else:
            standing.evaluation, standing.evaluation_key = record, job.key
