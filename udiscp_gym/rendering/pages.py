"""Fills the templates of self-contained HTML pages, in which users' text stays text."""

import base64
import hashlib
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from udiscp_gym.base.text import printable

TEMPLATES = Path(__file__).parent / "templates"


def fill(template: Path, script: str = "", **values: Any) -> str:
    """The template extends `page.html`, whose policy bars every request, and every script but `script`."""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = _environment(template.parent).get_template(template.name)
    return page.render(script=Markup(script), script_digest=digest, **values)


@cache
def _environment(folder: Path) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([folder, TEMPLATES]),
        autoescape=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
