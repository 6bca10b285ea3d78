"""Reading and writing a network as JSON."""

import json
from collections import Counter
from typing import Any

from rotable.network.errors import NetworkError, Unclear, quoted
from rotable.network.schema import Data

# A message quotes this many characters on each side of a syntax error.
_CONTEXT = 20
# A message on a duplicate key looks for its values among this many entries of the object.
_QUOTED_ENTRIES = 100


def read_json(name: str, text: str) -> Any:
    """Parse JSON text. NaN and Infinity are accepted here, so that the later checks can name their row."""
    if not text.strip():
        raise NetworkError(f"{name} is empty. Start from the template or from a sample.")
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        near = quoted(text[max(error.pos - _CONTEXT, 0) : error.pos + _CONTEXT].strip())
        problem = f"{name}, line {error.lineno}, column {error.colno}: this is not valid JSON, near {near}."
        raise NetworkError(f"{problem} {error.msg.removesuffix(' at')}.") from None
    except RecursionError:
        raise NetworkError(f"{name} is nested too deeply. A network is an object that holds lists of rows.") from None
    except ValueError:
        raise NetworkError(f"{name} holds a number with thousands of digits. Correct it.") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build a JSON object. A duplicate key gets an `Unclear` value, which the later checks report as a fault."""
    found = dict(pairs)
    if len(found) < len(pairs):
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                text = " / ".join(quoted(value) for each, value in pairs[:_QUOTED_ENTRIES] if each == key)
                found[key] = Unclear(text, f"The key {quoted(key)} is a duplicate: {text}.", "Keep one.")
    return found


def write_json(data: Data) -> bytes:
    """Return a network's data as JSON with one row on each line, which suits readers and version control."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    entries = []
    for key, value in data.items():
        if value and type(value) is list:
            rows = ",\n    ".join(map(encode, value))
            entries.append(f"  {encode(key)}: [\n    {rows}\n  ]")
        else:
            entries.append(f"  {encode(key)}: {encode(value)}")
    return ("{\n" + ",\n".join(entries) + "\n}\n").encode()
