import importlib
import traceback

from leasewire._worker.worker import Worker


class TargetError(Exception):
    """`module:worker` does not lead to a worker that can run."""


def load_worker(target: str) -> Worker:
    module_name, path = target.split(":")
    try:
        found: object = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(f"{error.name}."):
            raise TargetError(f"there is no module {module_name!r} in this folder or on the Python path") from None
        raise TargetError(f"importing {module_name!r} failed:\n{_own_traceback(error)}") from None
    for name in path.split("."):
        if not hasattr(found, name):
            workers = [key for key, value in getattr(found, "__dict__", {}).items() if isinstance(value, Worker)]
            hint = f"; its workers are: {', '.join(workers)}" if workers else ""
            raise TargetError(f"the module {module_name!r} has no {path!r}{hint}")
        found = getattr(found, name)
    if not isinstance(found, Worker):
        raise TargetError(f"{target} is a {type(found).__name__}, not a leasewire.Worker")
    if not found._handlers:
        raise TargetError(f"{target} has no handlers; add one with @worker.handler")
    return found


def _own_traceback(error: BaseException) -> str:
    """Without the frames of this file and of the import system."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__", "").startswith((__name__, "importlib")):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()
