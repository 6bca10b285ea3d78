"""The JSON container."""

import json
from collections import Counter
from typing import Any

from rotable.network.errors import NetworkError, Unclear, quoted
from rotable.network.schema import Data


def read_json(name: str, text: str) -> Any:
    """NaN and Infinity are let through, so that the checks can name their row."""
    if not text.strip():
        raise NetworkError(f"{name} is empty. Start from the template or from a sample.")
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        near = quoted(text[max(error.pos - 20, 0) : error.pos + 20].strip())
        problem = f"{name}, line {error.lineno}, column {error.colno}: this is not valid JSON, near {near}."
        raise NetworkError(f"{problem} {error.msg.removesuffix(' at')}.") from None
    except RecursionError:
        raise NetworkError(f"{name} is nested too deeply. A network is an object that holds lists of rows.") from None
    except ValueError:
        raise NetworkError(f"{name} holds a number with thousands of digits. Correct it.") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                text = " / ".join(quoted(value) for each, value in pairs[:100] if each == key)
                found[key] = Unclear(text, f"The key {quoted(key)} is a duplicate: {text}.", "Keep one.")
    return found


def write_json(data: Data) -> bytes:
    """A row a line, for people and for version control."""
    write = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

    def entry(value: Any) -> str:
        return (
            "[\n    " + ",\n    ".join(map(write, value)) + "\n  ]" if value and type(value) is list else write(value)
        )

    return ("{\n" + ",\n".join(f"  {write(key)}: {entry(value)}" for key, value in data.items()) + "\n}\n").encode()
