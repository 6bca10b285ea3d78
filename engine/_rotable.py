"""Rotable: spare-parts planning with repair shops that queue."""

# Installed as rotable/__init__.py. The engine keeps one module name, in a checkout and in a wheel,
# because Numba's cache cannot serve a kernel under two.
import sys
from pathlib import Path

_here = Path(__file__).parent
if (_here / "engine").is_dir():
    sys.path.insert(0, str(_here))

from engine.api import *  # noqa: E402, F403
