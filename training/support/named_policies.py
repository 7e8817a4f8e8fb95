"""What a policy's name on the command line, or in a sweep's config, needs beyond the catalogue."""

import os
import warnings
import zipfile
from pathlib import Path

from udiscp_gym import Policy
from udiscp_policies.networks.network import FILE_NAME

ZIP_FLAG = "--run-code-in-zip"


def warn_if_hiding(name: str, folder: Path = Path()) -> None:
    """For a name that stands for a built-in policy."""
    path = folder / name
    if (path / FILE_NAME).is_file() or zipfile.is_zipfile(path):
        warnings.warn(
            f"{name!r} means the built-in policy here. For the saved one of that name, write ./{name}",
            stacklevel=1,
        )


def trusted_zip(path: str | Path) -> Policy | None:
    """The model in a Stable-Baselines3 zip, or None for anything else. Loading one runs its code."""
    if not os.path.isfile(path):
        return None
    from udiscp_training.learning.sb3_models import is_sb3_zip, load_zip

    return load_zip(path) if is_sb3_zip(path) else None
