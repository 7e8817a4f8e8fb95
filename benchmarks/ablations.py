"""For each task of the suite: what a policy loses without the ability that the task is named for.

python -m benchmarks.ablations
"""

from udiscp_training.learning.config import TrainConfig
from udiscp_training.learning.train import train
from udiscp_training.reports import Table
from udiscp_training.suite import TASKS, load_references
from udiscp_training.suite.runs import Run, play


def main() -> None:
    known = load_references()

    def played(policy: str, task: str) -> list[Run]:
        return [play(policy, TASKS[task])]

    def trained_among(partners: str) -> list[Run]:
        task = TASKS["strangers"]
        trained = train(task.settings().replace(partners=partners), TrainConfig(**task.training))
        return [play(trained.policy, task)]

    pairs = [
        ("classic", "ppo", "blind", known["classic"].runs["blind"]),
        ("optimum", "ppo", "blind", known["optimum"].runs["blind"]),
        ("inferred", "pretrained-inferred", "pretrained", played("pretrained", "inferred")),
        ("deniable", "pretrained-deniable", "pretrained-inferred", played("pretrained-inferred", "deniable")),
        ("organiser", "ppo", "ppo without the history", known["memory"].runs["ppo"]),
        ("memory", "remembering", "informed", known["memory"].runs["informed"]),
        ("memory", "recurrent-ppo", "ppo", known["memory"].runs["ppo"]),
        ("strangers", "ppo", "ppo among dsa alone", trained_among("dsa")),
        ("strangers", "ppo", "ppo among dsau alone", trained_among("dsau")),
        ("team", "pretrained-inferred-team", "pretrained-inferred", played("pretrained-inferred", "team")),
        ("colouring", "ppo", "blind", known["colouring"].runs["blind"]),
    ]
    rows = [[task, able, unable, known[task].gap(runs, able)] for task, able, unable, runs in pairs]
    print(Table("ablations", "Ablations", ["task", "with", "without", "change of score"], rows).markdown())


if __name__ == "__main__":
    main()
