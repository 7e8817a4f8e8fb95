"""Output folders. An earlier run is never overwritten."""

import itertools
from pathlib import Path

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.storage import PathLike


def claim_folder(chosen: PathLike | None, name: str) -> Path:
    """The chosen folder, which must be new or empty; by default the first free runs/NAME, runs/NAME-2, ..."""
    if chosen is None:
        options = (Path("runs", name if number == 1 else f"{name}-{number}") for number in itertools.count(1))
        chosen = next(option for option in options if not _is_taken(option))
    folder = Path(chosen)
    if _is_taken(folder):
        raise InputError(f"{folder} already exists and is not an empty folder: choose another --out")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {folder}: {error.strerror}") from error
    return folder


def check_is_new(file: PathLike) -> None:
    if Path(file).exists():
        raise InputError(f"{file} already exists: choose another name")


def _is_taken(path: Path) -> bool:
    return path.exists() and (not path.is_dir() or any(path.iterdir()))
