"""What a policy's name on the command line, or in a sweep's config, needs beyond the catalogue."""

import os
from pathlib import Path

from udiscp_gym import Policy

ZIP_FLAG = "--run-code-in-zip"


def trusted_zip(path: str | Path) -> Policy | None:
    """The model in a Stable-Baselines3 zip, or None for anything else. Loading one runs its code."""
    if not os.path.isfile(path):
        return None
    from udiscp_training.learning.sb3_models import is_sb3_zip, load_zip

    return load_zip(path) if is_sb3_zip(path) else None
