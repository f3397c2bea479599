"""The command line. It exits with 0, with 2 for bad input, or with 1 when there is no solution."""

from __future__ import annotations

import argparse
import gc
import io
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from .core.base.errors import CancelledError, InputError, NetAdjustError, bad_input
from .core.base.fork import forking_allowed
from .core.base.messages import as_flag, options_named
from .core.base.progress import Progress, report_progress, watched_by
from .core.base.version import VERSION
from .core.io.formats.registry import FORMATS, format_of
from .core.output.products import FILES
from .core.tools.algorithm import INPUTS, NETWORK, Algorithm
from .core.tools.catalogue import ALGORITHMS


class Terminal(Progress):
    """Shows progress on one line. The first Ctrl-C cancels in good order, the second at once."""

    def __init__(self) -> None:
        self._cancelled = False

    def interrupt(self, *_: object) -> None:
        self._cancelled = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def show(self, share: float, text: str) -> None:
        if sys.stderr.isatty():
            print(f"\r{f'{share:4.0%} {text}' if text else '':70.70}\r", end="", file=sys.stderr, flush=True)

    def cancelled(self) -> bool:
        return self._cancelled


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="netadjust", description="Adjust and design geodetic networks.")
    top.add_argument("--version", action="version", version=f"netadjust {VERSION}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for algorithm in ALGORITHMS.values():
        about = algorithm.help.replace("%", "%%")
        command = commands.add_parser(
            algorithm.id, help=about.split("\n")[0], description=algorithm.help, allow_abbrev=False
        )
        for name in algorithm.inputs:
            if name == "observations":
                whole = f"Leave it out when the first file holds the whole network: {', '.join(map(str, FORMATS))}."
                command.add_argument(name, nargs="?", help=f"{INPUTS[name].help} {whole}")
            elif INPUTS[name].required:
                command.add_argument(name, help=INPUTS[name].help)
            else:
                command.add_argument(f"--{name}", metavar="FILE", help=INPUTS[name].help)
        command.add_argument("--out", required=True, metavar="FOLDER", help="Where to write the results.")
        if "points" in algorithm.inputs:
            command.add_argument("--encoding", help="Of the CSV files, if it is neither Unicode nor Windows-1252.")
        for each in algorithm.all_options:
            text = each.help.replace("%", "%%") + (
                "" if each.default is None or each.type is bool else f" Default: {each.default}."
            )
            if each.type is bool:
                command.add_argument(each.flag, action="store_true", help=f"{each.label}. {text}")
            else:
                command.add_argument(each.flag, metavar="|".join(each.choices) or None, help=f"{each.label}. {text}")
    return top


def _run(algorithm: Algorithm, values: dict[str, Any]) -> dict[str, Any]:
    from .core.io.files import refuse_overwriting
    from .core.io.sources import load_tables
    from .core.tools import runner

    files = {name: values[name] for name in algorithm.inputs if values[name]}
    refuse_overwriting((Path(values["out"], FILES[product.name]) for product in algorithm.products), files.values())
    if "observations" in algorithm.inputs and "observations" not in files and not format_of(files["points"]):
        raise bad_input(
            "no-observations-file",
            "Give the observations' file after the points', or one file that holds the whole network: {formats:99}.",
            formats=FORMATS,
        )
    report_progress(0.0, "Reading")
    network = runner.network_from(load_tables(files, values["encoding"]), values) if "points" in files else None
    result = runner.run(
        algorithm, network, values, **{name: path for name, path in files.items() if name not in NETWORK}
    )
    with runner.finishing(result):
        result.write(values["out"])
    return result.summary


@options_named(as_flag)
def execute(arguments: list[str], terminal: Terminal) -> int:
    """Run one command, and give its exit status."""
    values = vars(parser().parse_args(arguments))
    algorithm = ALGORITHMS[values["command"]]
    try:
        with watched_by(terminal):
            summary = _run(algorithm, values)
    except (CancelledError, KeyboardInterrupt):
        return _failed(terminal, "Cancelled; nothing was written.", 130)
    except NetAdjustError as error:
        return _failed(terminal, str(error), 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        return _failed(terminal, "There is not enough memory for this network.", 1)
    except Exception as error:
        if os.environ.get("NETADJUST_DEBUG"):
            raise
        return _failed(
            terminal, f"Internal error: {error!r}. Please report it; NETADJUST_DEBUG=1 shows where it is.", 1
        )
    terminal.show(1.0, "")
    with suppress(OSError):  # a closed pipe is no failure: the files are written
        for warning in summary["warnings"]:
            print(f"Warning: {warning}", file=sys.stderr)
        for key, (label, kind) in algorithm.figures.items():
            if summary[key] not in (None, {}):
                print(f"{label}: {summary[key]:.6g}" if kind is float else f"{label}: {summary[key]}", flush=True)
    return 0


def _failed(terminal: Terminal, message: str, status: int) -> int:
    terminal.show(1.0, "")
    print(f"netadjust: {message}", file=sys.stderr)
    return status


def main() -> None:
    """Everything that only a process of its own may do."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the dense blocks are too small to share
    gc.disable()  # millions of cells, and no cycles worth collecting
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    terminal = Terminal()
    signal.signal(signal.SIGINT, terminal.interrupt)
    with forking_allowed():
        status = execute(sys.argv[1:], terminal)
    os._exit(status)  # freeing everything in good order would take a tenth of the run


if __name__ == "__main__":
    main()
