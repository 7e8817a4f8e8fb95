"""Writes a report: one self-contained page, with its tables and figures as files beside it."""

import base64
import json
import platform
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import udiscp_gym
from udiscp_gym.base.errors import InputError
from udiscp_gym.base.storage import PathLike, write_atomically
from udiscp_training.reports.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TEMPLATE = Path(__file__).parent / "templates" / "report.html"
_PACKAGES = ("numpy", "numba", "gymnasium", "pettingzoo", "torch", "stable-baselines3", "sb3-contrib")
_PIXELS_PER_INCH = 96  # of a page; the image has more, for dense screens


@dataclass
class Chart:
    name: str  # of its files
    title: str
    figure: "Figure"
    note: str = ""


def write_report(
    folder: PathLike, title: str, items: Sequence[Table | Chart | str], provenance: Mapping[str, Any]
) -> Path:
    """Returns the path of `report.html`. A string among the items is a paragraph.

    `provenance` holds the command, settings and seeds that repeat the work. The versions are added to it.
    """
    from udiscp_gym.rendering.pages import fill

    root = Path(folder)
    tables = [item for item in items if isinstance(item, Table)]
    charts = [item for item in items if isinstance(item, Chart)]
    _check_names([table.name for table in tables])
    _check_names([chart.name for chart in charts])
    for table in tables:
        for suffix, text in (("csv", table.csv()), ("md", table.markdown()), ("tex", table.latex())):
            write_atomically(root / "tables" / f"{table.name}.{suffix}", text)
    images = {chart.name: _write_chart(root / "figures", chart) for chart in charts}
    facts = [(name, _as_text(value)) for name, value in provenance.items()] + [("versions", _versions())]
    page = root / "report.html"
    write_atomically(page, fill(_TEMPLATE, title=title, items=items, images=images, provenance=facts))
    return page


def _check_names(names: list[str]) -> None:
    for name in names:
        if not re.fullmatch(r"\w[\w .,=+-]*", name):
            raise InputError(f"{name!r} cannot name a report's file: use letters, digits, '-' and '_'")
        if names.count(name) > 1:
            raise InputError(f"two items of a report are named {name!r}, so one would overwrite the other")


def _write_chart(folder: Path, chart: Chart) -> dict[str, Any]:
    """Returns what the page needs to embed it."""
    from udiscp_training.reports.charts import export

    png = export(chart.figure, "png")
    write_atomically(folder / f"{chart.name}.png", png)
    write_atomically(folder / f"{chart.name}.pdf", export(chart.figure, "pdf"))
    width = round(chart.figure.get_figwidth() * _PIXELS_PER_INCH)
    return {"base64": base64.b64encode(png).decode(), "width": width}


def _as_text(value: Any) -> str:
    if isinstance(value, str | Path):
        return str(value)
    return json.dumps(value, ensure_ascii=False, default=lambda v: getattr(v, "tolist", v.__str__)())


def _versions() -> str:
    found = [f"Python {platform.python_version()}", f"udiscp-gym {udiscp_gym.__version__}"]
    for package in _PACKAGES:
        try:
            found.append(f"{package} {metadata.version(package)}")
        except metadata.PackageNotFoundError:
            continue
    return ", ".join(found)
