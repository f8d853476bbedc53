"""The forms that both programs read and print. docs/conformance.md describes them."""

import base64
import json
import os
import sys
import threading

OPTIONS = json.loads(os.environ.get("CONFORMANCE_OPTIONS", "{}"))
IS_ASYNC = sys.argv[1] == "asyncio"

_printing = threading.Lock()


def emit(**line):
    with _printing:
        print(json.dumps(line), flush=True)


def in_seconds(fields):
    """Turns each `name_ms` into a `name` in seconds, as the SDK takes it."""
    return {name.removesuffix("_ms"): value / 1000 if name.endswith("_ms") else value for name, value in fields.items()}


def error_of(error):
    return {"code": error.code, "message": str(error)}


def content_of(owner, name):
    if (text := getattr(owner, f"{name}_json")) is not None:
        return {"json": text}
    value = getattr(owner, name)
    return None if value is None else {"bytes": base64.b64encode(value).decode()}


def fields_of(owner, names):
    return {name: getattr(owner, name) for name in names.split()}


def fail(error):
    emit(event="failed", error=error_of(error))
    sys.exit(1)
