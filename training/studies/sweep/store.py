"""A sweep's folder: one file for each finished job, under the job's key."""

import itertools
from pathlib import Path
from typing import Any

from udiscp_gym import InputError
from udiscp_gym.base import storage
from udiscp_policies import NetworkPolicy, load_policy
from udiscp_training.studies.sweep import jobs
from udiscp_training.studies.sweep.jobs import Job, Outcome, TrainJob, digest, named_by_content
from udiscp_training.support import progress

FORMAT, VERSION = "sweep-run", 1
MANIFEST = "sweep.json"
OUTPUTS = (
    "results.csv",
    "timings.csv",
    "summary.json",
    "failures.txt",
    "report.html",
    "tables",
    "figures",
    "references.json",
)
Record = dict[str, Any]


class Store:
    def __init__(self, folder: storage.PathLike, config: dict[str, Any], inputs: str) -> None:
        """The folder must have been claimed. `inputs` is a digest of the config's files and code."""
        self.folder = Path(folder)
        manifest = {"config": config, "inputs": inputs}
        if (self.folder / MANIFEST).is_file():
            earlier = storage.load_json(self.folder / MANIFEST, FORMAT, VERSION)
            if any(earlier.get(name) != value for name, value in manifest.items()):
                self._set_outputs_aside()
        storage.save_json(self.folder / MANIFEST, FORMAT, VERSION, manifest)

    def load(self, job: Job) -> Record | None:
        """None if the job is still to be done."""
        path = self._record_file(job)
        if not path.exists():
            return None
        try:
            record = storage.load_json(path, jobs.FORMAT, jobs.VERSION)
            if record.get("checksum") != self._checksum(job, record.get("result"), record.get("timing")):
                raise InputError(f"{path} or its policy has changed since it was written")
        except InputError as error:
            progress.say(f"warning: {error}; that job runs again")
            return None
        return record

    def save(self, job: Job, outcome: Outcome) -> Record:
        if outcome.policy:
            outcome.policy.save(self.folder / self.policy_file(job))  # first: the record marks the job done
        record = {
            "job": job.describe(),
            "result": outcome.result,
            "timing": outcome.timing,
            "checksum": self._checksum(job, outcome.result, outcome.timing),
        }
        storage.save_json(self._record_file(job), jobs.FORMAT, jobs.VERSION, record)
        return record

    def policy(self, job: Job) -> NetworkPolicy:
        return named_by_content(load_policy(self.folder / self.policy_file(job)))

    @staticmethod
    def policy_file(job: Job) -> str:
        return f"policies/{job.key}.npz"

    def _record_file(self, job: Job) -> Path:
        return self.folder / "jobs" / f"{job.key}.json"

    def _checksum(self, job: Job, result: Any, timing: Any) -> str:
        return digest([job.key, result, timing, self.policy(job).name if isinstance(job, TrainJob) else None])

    def _set_outputs_aside(self) -> None:
        present = [name for name in OUTPUTS if (self.folder / name).exists()]
        if not present:
            return
        places = (self.folder / "earlier" / str(number) for number in itertools.count(1))
        place = next(place for place in places if not place.exists())
        place.mkdir(parents=True)
        storage.write_atomically(place / MANIFEST, (self.folder / MANIFEST).read_bytes())
        for name in present:
            (self.folder / name).rename(place / name)
        progress.say(f"The config, a file or some code has changed. The earlier results are now in {place}.")
