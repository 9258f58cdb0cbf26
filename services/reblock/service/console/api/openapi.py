"""The OpenAPI document, from the endpoints' declarations."""

import re
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from typing import Any

from pydantic import TypeAdapter

from reblock.service.console.access import COOKIE
from reblock.service.console.api.endpoints import Endpoint
from reblock.service.console.api.writing import Receipt
from reblock.service.console.refusals import Problem

Schema = dict[str, Any]

_JSON = "application/json"
_FILLED_IN = ("id", "actor", "occurred_at")


def openapi(endpoints: Sequence[Endpoint]) -> Schema:
    models = [each.returns for each in endpoints if isinstance(each.returns, type)]
    answers, schemas = _schemas([Problem, Receipt, *models], "")
    bodies, sent = _schemas([each.body for each in endpoints if each.body], "New")
    for schema in sent.values():
        if "actor" in schema.get("properties", ()):
            del schema["properties"]["actor"]
            schema["required"] = [name for name in schema["required"] if name not in _FILLED_IN]
    paths: dict[str, Schema] = {}
    for endpoint in endpoints:
        paths.setdefault(endpoint.path, {})[endpoint.method.lower()] = _operation(endpoint, answers, bodies)
    ways_in = {
        "token": {"type": "http", "scheme": "bearer"},
        "cookie": {"type": "apiKey", "in": "cookie", "name": COOKIE},
    }
    return {
        "openapi": "3.1.0",
        "info": {"title": "reblock", "version": version("reblock"), "description": "The API behind the console."},
        "paths": paths,
        "components": {"schemas": schemas | sent, "securitySchemes": ways_in},
        "security": [{name: []} for name in ways_in],
    }


def _schemas(kinds: Sequence[Any], prefix: str) -> tuple[dict[Any, Schema], dict[str, Schema]]:
    """That of each kind, and the named ones to which they refer."""
    found, shared = TypeAdapter.json_schemas(
        [(kind, "validation", TypeAdapter(kind)) for kind in kinds],
        ref_template=f"#/components/schemas/{prefix}{{model}}",
    )
    named = {prefix + name: schema for name, schema in shared["$defs"].items()}
    return {kind: schema for (kind, _), schema in found.items()}, named


def _operation(endpoint: Endpoint, answers: dict[Any, Schema], bodies: dict[Any, Schema]) -> Schema:
    def holding(kind: Any) -> Schema:
        return {"content": {kind: {}} if isinstance(kind, str) else {_JSON: {"schema": answers[kind]}}} if kind else {}

    particular = {202: Receipt, 304: None, 503: None}
    operation: Schema = {
        "operationId": endpoint.handler.__name__,
        "summary": endpoint.handler.__doc__,
        "parameters": list(_parameters(endpoint)),
        "responses": {
            "200" if endpoint.returns else "204": {"description": "Done.", **holding(endpoint.returns)},
            **{
                str(status): {"description": meaning, **holding(particular.get(status, Problem))}
                for status, meaning in endpoint.answers.items()
            },
            "default": {"description": "Refused.", **holding(Problem)},
        },
    }
    if endpoint.roles is None:
        operation["security"] = [{}, {"token": []}, {"cookie": []}]
    else:
        operation["description"] = f"Roles: {', '.join(endpoint.roles)}."
    if endpoint.body:
        operation["requestBody"] = {"required": True, "content": {_JSON: {"schema": bodies[endpoint.body]}}}
    return operation


def _parameters(endpoint: Endpoint) -> Iterator[Schema]:
    for name in re.findall(r"{(\w+)}", endpoint.path):
        yield {"name": name, "in": "path", "required": True, "schema": {"type": "string"}}
    query = endpoint.query.model_json_schema() if endpoint.query else {}
    for name, schema in query.get("properties", {}).items():
        yield {"name": name, "in": "query", "required": name in query.get("required", ()), "schema": schema}
