"""Slow oracles' answers, kept beside the code that makes them. `pytest --remake-oracles -n 0` makes them again."""

import inspect
import json
from collections.abc import Callable
from functools import wraps
from hashlib import sha256
from pathlib import Path
from typing import Any

remaking = False


def stored(oracle: Callable[..., Any]) -> Callable[..., Any]:
    """For a function from JSON data to JSON data. A question with no stored answer is simply worked out."""
    path = Path(inspect.getfile(oracle)).with_name(f"{oracle.__name__}.json")
    remade: dict[str, Any] = {}

    @wraps(oracle)
    def answer(*question: Any) -> Any:
        key = sha256(json.dumps(question).encode()).hexdigest()[:16]
        known = json.loads(path.read_text(encoding="utf-8")) if path.exists() and not remaking else remade
        if key not in known:
            known[key] = json.loads(json.dumps(oracle(*question)))
            if remaking:
                lines = (f'"{each}": {json.dumps(remade[each])}' for each in sorted(remade))
                path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
        return known[key]

    return answer
