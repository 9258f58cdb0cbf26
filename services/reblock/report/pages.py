"""Renders reports as pages that need no script, font or other file. The simulator's report uses this too."""

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined


def render(package: str, template: str, **values: object) -> str:
    """Fills in a template of `package`, which may extend `base.html` and use `parts.html`. Every value is escaped."""
    loader = ChoiceLoader([PackageLoader(package, "."), PackageLoader(__package__)])
    templates = Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=StrictUndefined)
    return templates.get_template(template).render(values)
