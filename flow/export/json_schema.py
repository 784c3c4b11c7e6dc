"""The JSON Schema of a project file, with the inputs that an edition declares."""

import json
from typing import Any

from flow.defaults.store import SCOPES
from flow.defaults.terms import CLASSES, terms
from flow.engine.declarations import OTHER
from flow.engine.model import Model
from flow.project.inputs import may_differ_by
from flow.project.schema import ProjectFile
from flow.project.wholes import PART_OF

_TEXT = {"type": ["string", "number", "null"]}
_NUMBER = {"type": ["number", "string", "null"]}
_FUTURE = {**_TEXT, "description": "The id of the future in which alone this row holds."}
_PART_OF = {**_TEXT, "description": "Lines with the same text are pieces of one road, railway or cableway."}


def schema_text(edition: Model) -> str:
    """A number may be typed as text, and a term in any language; so terms are examples, not a closed list."""
    schema = ProjectFile.model_json_schema()
    keys, parts = schema["properties"], schema["$defs"]
    keys["$schema"] = {"type": "string"}
    parts["Hazard"]["properties"] |= _inputs(edition, "hazard")
    parts["Hazard"]["properties"]["process"]["examples"] = list(terms("process"))
    parts["Measure"]["properties"] |= _inputs(edition, "measure")
    parts["Measure"]["properties"]["type"]["examples"] = list(terms("measure_type"))
    parts["OwnType"]["properties"]["kind"]["examples"] = list(terms("kind"))
    listed = {
        group: {**_TEXT, "examples": list(terms(group))} for group in ("type", "kind", "process", "intensity", "grade")
    }
    names = [name for name, own in edition.inputs.items() if not own.set_by]
    rows: dict[str, tuple[list[str], dict[str, Any]]] = {
        "objects": (
            ["id", "type"],
            {"id": _TEXT, "name": _TEXT, "type": listed["type"], PART_OF: _PART_OF, "future": _FUTURE}
            | _inputs(edition, "object"),
        ),
        "intensities": (
            ["object", "hazard"],
            {
                **dict.fromkeys(("object", "hazard", "variant"), _TEXT),
                **dict.fromkeys(("return_period", *CLASSES), _NUMBER),
                "intensity": listed["intensity"],
                "future": _FUTURE,
            },
        ),
        "parameters": (
            ["name"],
            {
                "name": {"type": "string", "examples": names},
                **dict.fromkeys(SCOPES, _TEXT),
                **dict.fromkeys(("value", "minimum", "maximum", "return_period"), _NUMBER),
                "curve": {**_TEXT, "description": "The name of a curve, in place of a value."},
                "future": _FUTURE,
                "factor": {**_NUMBER, "description": "With a future, in place of a value: it multiplies today's."},
                **listed,
            },
        ),
        "curves": (["curve", "x", "y"], {"curve": _TEXT, "x": _NUMBER, "y": _NUMBER, "unit": _TEXT}),
    }
    for key, (required, columns) in rows.items():
        for choice in keys[key]["anyOf"]:
            if choice.get("items", {}).get("type") == "object":
                choice["items"] = {"type": "object", "required": required, "properties": {**columns, "source": _TEXT}}
                if key == "parameters":
                    choice["items"]["anyOf"] = [
                        {"required": own} for own in (["value"], ["curve"], ["factor", "future"])
                    ]
    return json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}, indent=1) + "\n"


def _inputs(edition: Model, scope: str) -> dict[str, Any]:
    described = {}
    for name, own in edition.inputs.items():
        if may_differ_by(own, scope) and not own.set_by:
            bounds = {"minimum": own.minimum, "exclusiveMinimum": own.above, "maximum": own.maximum}
            described[name] = {
                **_NUMBER,
                "title": own.label.get("en", name),
                "description": f"{own.help.get('en', '')} Unit: {own.unit.get(OTHER, '')}.".strip(),
                **{key: bound for key, bound in bounds.items() if bound is not None},
            }
    return described
