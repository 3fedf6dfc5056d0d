"""A JSON Schema of the instance format, for editors."""

from typing import Any

from bdopt.model.contents import FORMAT
from bdopt.model.instance import Instance


def json_schema() -> dict[str, Any]:
    schema = Instance.model_json_schema(by_alias=True)
    schema["description"] = f"A bdopt instance, format {FORMAT}."
    schema["properties"] |= {
        "format": {"const": FORMAT},
        "$schema": {"type": "string"},
        "$comment": {},
    }
    channel = schema["$defs"]["Channel"]
    channel["oneOf"] = [
        {"required": [key], "properties": {key: {"not": {"type": "null"}}}}
        for key in ("p", "curve")
    ]
    for definition in (schema, *schema["$defs"].values()):
        for name, field in definition["properties"].items():
            field.pop("title", None)
            if field.get("default") == "0":
                field["default"] = 0
            if name == "kind" and name not in definition.setdefault("required", []):
                definition["required"].append(name)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
