import csv
from pathlib import Path

import yaml

from udiscp_training.studies.sweep import results
from udiscp_training.studies.sweep.config import read_config
from udiscp_training.studies.sweep.driver import Sweep, inputs_digest, serially
from udiscp_training.studies.sweep.plan import plan
from udiscp_training.studies.sweep.store import Store

TINY_TRAINING = {"steps": 512, "games": 16, "rollout": 16, "width": 4, "epochs": 1}
SMALL = {
    "settings": {"protocol": "syncbt", "n_agents": 3, "n_slots": 4},
    "policies": ["syncbt", "thrifty"],
    "seeds": [0, 1],
    "episodes": 40,
}


def write_config(folder: Path, **changes) -> Path:
    folder.mkdir(exist_ok=True)
    path = folder / "sweep.yaml"
    path.write_text(yaml.safe_dump({**SMALL, **changes}, sort_keys=False))
    return path


def prepare(path: Path, out: Path) -> Sweep:
    config = read_config(path)
    trials = plan(config)
    return Sweep(trials, Store(out, config.to_dict(), inputs_digest(trials)))


def finish(sweep: Sweep, executor=serially) -> Sweep:
    sweep.run(executor)
    results.save(sweep)
    return sweep


def sweep_in(folder: Path, **changes) -> Sweep:
    return finish(prepare(write_config(folder, **changes), folder / "out"))


def table(sweep: Sweep) -> str:
    return (sweep.store.folder / "results.csv").read_text()


def rows(sweep: Sweep, name: str = "results.csv") -> list[dict[str, str]]:
    return list(csv.DictReader((sweep.store.folder / name).read_text().splitlines()))
