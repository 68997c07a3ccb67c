#!/usr/bin/env python3
"""Prints docs/effect-reference.md, from what the effects declare."""

import json
import subprocess
import sys
from typing import Any

HEAD = """\
# Effect reference

`make docs` writes this page from the declarations, which `trilane effects` also prints.
[Effects](effects.md) says how values are spelled."""


def values(parameter: Any) -> str:
    kind = parameter["type"]
    if kind == "choice":
        return ", ".join(f"`{choice}`" for choice in parameter["choices"])
    if "min" not in parameter:
        return f"a {kind}".replace("color", "colour")
    note = {"integer": ", whole", "rgb": ", or R/G/B"}.get(kind, "")
    return f"{parameter['min']:g} to {parameter['max']:g}{note}"


def default(parameter: Any) -> str:
    value = parameter["default"]
    if value is None:
        return "required" if parameter["type"] == "picture" else "`auto`"
    if parameter["type"] == "color":
        channels = value[:3] if value[3:] == [1] else value
        return "`#" + "".join(f"{round(255 * channel):02x}" for channel in channels) + "`"
    if isinstance(value, bool):
        return f"`{json.dumps(value)}`"
    if value == "":
        return "none"
    if isinstance(value, list):
        value = value[0]
    return f"`{value}`" if isinstance(value, str) else f"{value:g}"


def main() -> None:
    print(HEAD)
    for effect in json.loads(subprocess.check_output([sys.argv[1], "effects", "--json"])):
        print(f"\n## {effect['name']}\n\n{effect['description']}\n")
        print("| Parameter | Default | Values | What it does |\n|---|---|---|---|")
        for one in effect["parameters"]:
            print(f"| `{one['name']}` | {default(one)} | {values(one)} | {one['description']} |")


if __name__ == "__main__":
    main()
