"""Filling the HTML templates. Every value is escaped."""

import base64
from importlib import resources

import jinja2

from steadyroute.reports.tables import cell
from steadyroute.version import __version__


def render(template: str, **values: object) -> str:
    folder = resources.files("steadyroute.reports.page")
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (folder / name).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["cell"] = lambda value: cell(value).plain
    return environment.get_template(template).render(version=__version__, **values)


def embedded(svg: bytes) -> str:
    """An address that holds the picture itself."""
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
