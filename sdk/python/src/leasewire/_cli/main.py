import argparse
import re

from leasewire._cli.child import configure_logging
from leasewire._cli.supervisor import Supervisor
from leasewire._version import __version__

_MAX_PROCESSES = 1024


def _target(text: str) -> str:
    if not re.fullmatch(r"\w+(\.\w+)*:\w+(\.\w+)*", text) or ".py:" in text:
        raise argparse.ArgumentTypeError(f"{text!r} must be like myapp.jobs:worker, with a module's name and no path")
    return text


def _count(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= _MAX_PROCESSES):
        raise argparse.ArgumentTypeError(f"{text!r} must be a whole number from 1 to {_MAX_PROCESSES}")
    return int(text)


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m leasewire",
        description="Runs a worker in one or more processes, and restarts those that die.",
        epilog="The first SIGINT or SIGTERM lets running jobs finish. A second releases them at once.",
    )
    parser.add_argument("target", metavar="module:worker", type=_target, help="a module, and the Worker in it")
    parser.add_argument("--processes", metavar="N", type=_count, default=1, help="how many (default: 1)")
    parser.add_argument(
        "--log-level",
        type=str.lower,
        choices=("debug", "info", "warning", "error"),
        default="info",
        help="unless the module configures logging itself (default: info)",
    )
    parser.add_argument("--version", action="version", version=__version__)
    arguments = parser.parse_args()
    configure_logging(arguments.log_level)
    return Supervisor(arguments.target, arguments.processes, arguments.log_level).run()
