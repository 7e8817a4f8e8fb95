"""Arrays plus JSON in one zip file, which `numpy.load` also opens. Reading one never runs code."""

import io
import json
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from udiscp_gym.base import storage
from udiscp_gym.base.errors import InputError

MAX_BYTES = 2**30  # unzipped
_DOCUMENT = "about.json"

Arrays = dict[str, NDArray[Any]]


def save(
    path: storage.PathLike, kind: str, version: int, about: dict[str, Any], arrays: Mapping[str, Any]
) -> None:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        # A ZipInfo carries a fixed date, so equal contents give equal bytes.
        archive.writestr(
            zipfile.ZipInfo(_DOCUMENT), json.dumps(storage.stamp(kind, version, about), indent=1)
        )
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
    storage.write_atomically(path, content.getvalue())


def load(path: storage.PathLike, kind: str, version: int) -> tuple[dict[str, Any], Arrays]:
    try:
        file = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot read the {kind} {path}: {error.strerror}") from error
    try:
        with file, zipfile.ZipFile(file) as archive:
            return _read(archive, path, kind, version)
    except InputError:
        raise
    except Exception as error:  # zipfile and numpy's header parser raise a dozen kinds
        raise InputError(f"{path} is damaged, or is not a udiscp {kind} file: {error}") from error


def _read(archive: zipfile.ZipFile, path: object, kind: str, version: int) -> tuple[dict[str, Any], Arrays]:
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise InputError(f"{path} unzips to more than the limit of {MAX_BYTES // 2**20} MiB")
    if "policy.pth" in archive.namelist():
        raise InputError(
            f"{path} is a Stable-Baselines3 zip, which can run code when loaded. If you trust it, pass "
            "--run-code-in-zip, or in Python load it yourself: the model is a policy"
        )
    about = storage.check_stamp(json.loads(archive.read(_DOCUMENT)), kind, version, path)
    return about, {
        name.removesuffix(".npy"): np.lib.format.read_array(
            io.BytesIO(archive.read(name)), allow_pickle=False
        )
        for name in archive.namelist()
        if name.endswith(".npy")
    }
