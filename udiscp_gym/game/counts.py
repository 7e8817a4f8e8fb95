"""The counts behind agreementProb, as data that can be saved and handed to another run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from udiscp_gym.base import storage
from udiscp_gym.base.errors import InputError, check_integer

FORMAT, VERSION = "counts", 1


@dataclass(frozen=True)
class AgreementCounts:
    """For each seat, its revealing moves (`count`) and those of them that were an episode's last."""

    count: Sequence[int]
    agreement_count: Sequence[int]

    def __post_init__(self) -> None:
        try:
            pairs = list(zip(self.count, self.agreement_count, strict=True))
        except (TypeError, ValueError) as error:
            raise InputError("count and agreement_count must be two lists with one entry a seat") from error
        moves = tuple(check_integer(f"count[{i}]", pair[0], 0, 2**53) for i, pair in enumerate(pairs))
        last = tuple(
            check_integer(f"agreement_count[{i}]", pair[1], 0, moves[i]) for i, pair in enumerate(pairs)
        )
        object.__setattr__(self, "count", moves)
        object.__setattr__(self, "agreement_count", last)

    @property
    def probabilities(self) -> tuple[float, ...]:
        return tuple((1 + last) / (2 + n) for n, last in zip(self.count, self.agreement_count, strict=True))

    def to_dict(self) -> dict[str, Any]:
        return {"count": list(self.count), "agreement_count": list(self.agreement_count)}

    @classmethod
    def from_dict(cls, document: dict[str, Any]) -> "AgreementCounts":
        return cls(document.get("count"), document.get("agreement_count"))  # type: ignore[arg-type]

    def save(self, path: storage.PathLike) -> None:
        storage.save_json(path, FORMAT, VERSION, self.to_dict())

    @classmethod
    def load(cls, path: storage.PathLike) -> "AgreementCounts":
        document = storage.load_json(path, FORMAT, VERSION)
        try:
            return cls.from_dict(document)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
