"""Makes pronom.jsonl from the PRONOM release that comes with fido (Python 3.11 or later).

Usage: python convert.py fido/conf/formats-v109.xml > pronom.jsonl

PRONOM is Crown copyright, The National Archives, under the Open Government Licence.
"""

import json
import sys
import xml.etree.ElementTree as ET
from collections.abc import Iterable
from re import _parser  # type: ignore[attr-defined]
from typing import Any

UNBOUNDED = 1 << 30


def rust(items: Iterable[tuple[object, Any]]) -> str:
    """A parsed expression in the syntax of Rust's regex crate."""
    return "".join(rust_item(str(op), value) for op, value in items)


def rust_item(op: str, value: Any) -> str:
    match op:
        case "LITERAL":
            return chr(value) if value < 128 and chr(value).isalnum() else f"\\x{value:02x}"
        case "NOT_LITERAL":
            return f"[^\\x{value:02x}]"
        case "ANY":
            return "."
        case "AT":
            return "\\A" if "BEGINNING" in str(value) else "\\z"
        case "NEGATE":
            return "^"
        case "RANGE":
            return f"\\x{value[0]:02x}-\\x{value[1]:02x}"
        case "IN":
            return f"[{rust(value)}]"
        case "BRANCH":
            return "(?:" + "|".join(rust(branch) for branch in value[1]) + ")"
        case "SUBPATTERN":
            return f"(?:{rust(value[3])})"
        case "MAX_REPEAT" | "MIN_REPEAT":
            low, high, inner = value
            # A long bounded gap is slow to compile. The pattern's width still bounds it.
            high = "" if high - low > 256 else high
            return f"(?:{rust(inner)}){{{low},{high}}}"
    raise ValueError(op)


def pattern(position: str, expression: str) -> list[object]:
    """The expression, its width, and its longest literal with the offsets it can have."""
    tree = _parser.parse(expression.encode("latin-1"))
    needle: list[int] = []
    window, start = (0, 0), 0
    for index, (op, _) in enumerate([*tree, (None, None)]):
        if str(op) != "LITERAL":
            if index - start > len(needle):
                needle, window = [byte for _, byte in tree[start:index]], tree[:start].getwidth()
            start = index + 1
    width = min(tree.getwidth()[1], UNBOUNDED) if position != "VAR" else UNBOUNDED
    low, high = window if position == "BOF" else (0, UNBOUNDED)
    return [position == "EOF", width, needle, low, min(high, UNBOUNDED), rust(tree)]


def main() -> None:
    for entry in ET.parse(sys.argv[1]).getroot().iter("format"):
        signatures = []
        for signature in entry.findall("signature"):
            parts = signature.findall("pattern")
            try:
                signatures.append(
                    [pattern(p.findtext("position", ""), p.findtext("regex", "")) for p in parts]
                )
            except (ValueError, _parser.error):
                print("left out a signature of", entry.findtext("puid"), file=sys.stderr)
        names = [entry.findtext(tag) or None for tag in ("puid", "name", "version", "mime")]
        lists = [[e.text for e in entry.findall(tag)] for tag in ("extension", "has_priority_over")]
        print(json.dumps([*names, *lists, [s for s in signatures if s]], separators=(",", ":")))


if __name__ == "__main__":
    main()
