"""Checks the device tree blob on standard input against the project's bindings.

The argument is the file of schemas that dt-mk-schema has made. Prints a line for each mistake.
"""

import difflib
import os
import re
import sys
from collections.abc import Iterator
from typing import Any

import dtschema

validator = dtschema.DTValidator([sys.argv[1]])
# Only the schemas from this folder are used. The others are dt-schema's own, for any node.
ours = os.path.abspath("bindings")
schemas = [schema for schema in validator.schemas.values() if isinstance(schema, dict)]
bindings = {s["$id"]: s for s in schemas if s.get("$filename", "").startswith(ours)}
properties = {name for schema in bindings.values() for name in schema.get("properties", ())}
known = sorted(properties | {"status", "pinctrl-names"})


def complaints(error: Any) -> Iterator[str]:
    """Turns one of the validator's errors into short messages for the author of the tree."""
    if error.validator not in ("additionalProperties", "unevaluatedProperties"):
        place = "".join(f"{step}: " for step in error.absolute_path if isinstance(step, str))
        if error.validator == "not" and "required" in error.validator_value:
            yield " and ".join(error.validator_value["required"]) + " do not go together"
        elif isinstance(error.instance, dict):
            yield place + error.message.replace(repr(error.instance), "the node")
        else:
            yield place + error.message.partition("\n")[0].removesuffix(", one must be fixed:")
        return
    for name in re.findall("'([^']+)'", error.message.partition(" match any ")[0]):
        near = difflib.get_close_matches(name.lower(), known, 1, 0.66)
        hint = f": did you mean {near[0]}?" if near and near != [name] else ""
        yield f"{name} is not in the binding{hint}"


def check(name: str, node: dict[str, Any]) -> None:
    """Prints the mistakes in a node, if it is enabled, and in the nodes below it."""
    node["$nodename"] = [name]
    if "compatible" in node and node.get("status", ["ok"])[0].startswith("ok"):
        ids = [binding.rstrip("#") for binding in bindings]
        errors = validator.iter_errors(node, filter=ids, compatible_match=True)
        for line in sorted({line for error in errors for line in complaints(error)}):
            print(f"{name}: {line}")
    for child, value in list(node.items()):
        if isinstance(value, dict):
            check(child, value)


check("/", validator.decode_dtb(sys.stdin.buffer.read())[0])
