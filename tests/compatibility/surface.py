"""The names that another program can rely on, as `subject: name name ...` lines."""

import argparse
import inspect
import json
import re
from collections import defaultdict
from pathlib import Path

from prometheus_client.metrics import MetricWrapperBase

import reblock
from reblock.cli.main import COMMANDS, module_of
from reblock.messages.topics import Topic
from reblock.service.console.site import ENDPOINTS
from reblock.service.observability import metrics
from tests.kafka import ROOT

RELEASED = Path(__file__).with_name("released.txt")
# A message that is embedded in another is held to its fields once, under its own name.
_REPEATED = re.compile(
    r"command\(what_if\)\.disruptions|command-outcome\.command|status\.disruptions\.report|settings\.networks\."
    r"|what-if-answer\.plan|proposal\.|alternatives\.alternatives\.|solved-alternatives\.alternatives\.solution"
    r"|staffed-problem\.fleet"
)
# Whether a field may be left out matters only in what users write.
_READ = re.compile(r"disruption|command|assignment|avl-report|track|[\w-]+-problem")


def released():
    lines = (line.partition(": ") for line in RELEASED.read_text().splitlines())
    return {(subject, name) for subject, _, names in lines for name in names.split()}


def current():
    gauges = (each for each in vars(metrics).values() if isinstance(each, MetricWrapperBase))
    found = {("topics", topic.value) for topic in Topic}
    found |= {(f"route {endpoint.path}", endpoint.method) for endpoint in ENDPOINTS}
    found |= {("metrics", metric.name) for each in gauges for metric in each.describe()}
    found |= {*_python(), *_flags()}
    for path in ROOT.glob("schemas/*.schema.json"):
        schema = json.loads(path.read_text())
        found |= set(fields(schema, schema.get("$defs", {}), path.name.partition(".")[0]))
    return found


def shown_in(manual, names):
    """Those of the names that a user finds in these pages, and the flags of their commands. Only they are promised."""
    text = "\n".join(page.read_text() for page in manual)
    words = {word for code in re.findall(r"```.*?```|`[^`\n]+`", text, re.S) for word in re.findall(r"[\w-]+", code)}

    def is_shown(subject, name):
        root = re.match(r"[\w-]+", subject)[0]
        if _REPEATED.match(subject) or (name.endswith("?") and not _READ.fullmatch(root)):
            return False
        if root in ("route", "topics", "metrics"):
            return re.search(r"[\w.-]*$", subject if root == "route" else name)[0].removeprefix("reblock_") in text
        if root == "reblock":
            return name.startswith("--") and name != "--help"
        return name.rstrip("?").rpartition("=")[2] in words

    return {each for each in names if is_shown(*each)}


def as_text(names):
    by_subject = defaultdict(list)
    for subject, name in sorted(names):
        by_subject[subject].append(name)
    return "".join(f"{subject}: {' '.join(each)}\n" for subject, each in by_subject.items())


def fields(schema, definitions, path):
    """A field that may be left out is there with a `?` too, so that making it required is a loss."""
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    for branch in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        yield from fields(branch, definitions, path)
    if kind := schema.get("properties", {}).get("type", {}).get("const"):
        path = f"{path}({kind})"
    for name, field in schema.get("properties", {}).items():
        yield path, name
        if name not in schema.get("required", ()):
            yield path, f"{name}?"
        yield from fields(field, definitions, f"{path}.{name}")
    for inner in (schema.get("items"), schema.get("additionalProperties")):
        yield from fields(inner, definitions, path) if isinstance(inner, dict) else ()
    yield from ((f"{path} is", str(value).replace(" ", "_")) for value in schema.get("enum", ()))


def _python():
    for name in reblock.__all__:
        yield "python", name
        if inspect.isfunction(function := getattr(reblock, name)):
            for place, each in enumerate(inspect.signature(function).parameters.values()):
                yield f"python {name}", each.name if each.kind is each.KEYWORD_ONLY else f"{place}={each.name}"


def _flags():
    for name in COMMANDS:
        module_of(name).add_arguments(parser := argparse.ArgumentParser())
        yield from ((f"reblock {name}", flag) for action in parser._actions for flag in action.option_strings)
