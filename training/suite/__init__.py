"""The suite: frozen tasks, their reference scores, and the scoring of any policy beside them."""

from udiscp_gym.game.tasks import TASKS, Task
from udiscp_training.suite.references import References, load_references
from udiscp_training.suite.scoring import TaskScore, score

__all__ = ["TASKS", "References", "Task", "TaskScore", "load_references", "score"]
