"""Words the program's messages for Python, from their kinds, fields and parts."""
from __future__ import annotations

import json
import re
from dataclasses import dataclass
from typing import Any

# The command's remedy for these does not exist here, or they would name a temporary file.
_OWN_WORDS = {
    "store-exists": "the store {store} holds another graph, has been updated, or was read with "
    "other options: pass its path in place of the graph, or remove it, or choose another store",
    "source-changed": "{path} was modified after {store} was made from it, and this call uses "
    "the store: to bring that up to date, pass the file as the graph and the folder as store",
    "zero-weights": "every weight is zero: pass another weight_column, or weighted=False",
    "nodes-differ": "the graph has none of the nodes of {path}, such as {example!r}",
    "added-before": "{store} has had the edges and weights of {path} before: "
    "pass again=True to add them once more",
}
_NO_KEYWORD = {"force": "the store removed"}
_FUNCTIONS = {"ingest": "cdbn.communities", "run": "cdbn.communities", "update": "cdbn.update"}
_LITERAL = re.compile(r'-?[0-9]+(\.[0-9]+)?|".*"')


@dataclass
class Message:
    """A line of the program's standard error. One of progress, or of a crash, has no kind."""

    text: str
    kind: str | None
    fields: dict[str, Any]
    warning: bool = False

    def __str__(self) -> str:
        return f"warning: {self.text}" if self.warning else self.text


def read(line: str) -> Message:
    try:
        said = json.loads(line)
        kind, fields, parts = said["kind"], said.get("fields", {}), said["parts"] or []
    except (ValueError, KeyError, TypeError):
        return Message(line, None, {})
    fields.pop("cause", None)  # the end of the text, as the command words it
    parts = [part for part in parts if part.get("advice") != "help"]
    if kind in _OWN_WORDS:
        text = _OWN_WORDS[kind].format_map(fields)
    elif "unknown_flag" in fields:
        unknown, *near = (repr(_keyword(part["flag"])) for part in parts if "flag" in part)
        text = f"there is no option {unknown}"
        text += f": did you mean {' or '.join(near)}?" if near else ""
    elif "bad_flag" in fields:
        text = _keyword(fields["bad_flag"]) + _join(parts[1:])
    else:
        text = _join(parts)
    for name in {"unknown_flag", "bad_flag"} & fields.keys():
        fields["keyword"] = _keyword(fields.pop(name))
    return Message(text, kind, fields, said["warning"])


def _keyword(flag: str) -> str:
    return flag.replace("-", "_")


def _join(parts: list[dict[str, Any]]) -> str:
    words = [_word(part) for part in parts]
    for i in range(1, len(parts) - 1):
        if words[i] == " " and "flag" in parts[i + 1] and "flag" in parts[i - 1]:
            words[i] = ", "
    return "".join(words)


def _word(part: dict[str, Any]) -> str:
    if "flag" not in part:
        return str(_FUNCTIONS.get(part.get("command", ""), part["text"]))
    keyword, value = _keyword(part["flag"]), part.get("value", "")
    if keyword in _NO_KEYWORD:
        return _NO_KEYWORD[keyword]
    if part.get("switch"):
        return f"{keyword}=True"
    if value in ("", "FILE", "DIR"):
        return keyword
    return f"{keyword}={value if _LITERAL.fullmatch(value) else repr(value)}"
