"""Starts a script again under the system's Python, if only that has the packages it needs."""

import importlib.util
import os
import sys

SYSTEM = "/usr/bin/python3"


def require(*modules: str) -> None:
    missing = [name for name in modules if importlib.util.find_spec(name) is None]
    if missing and os.path.exists(SYSTEM) and sys.executable != SYSTEM:
        os.execv(SYSTEM, [SYSTEM, *sys.argv])
    if missing:
        sys.exit(f"{sys.argv[0]}: Python lacks {' and '.join(missing)}; install with apt or pip")
