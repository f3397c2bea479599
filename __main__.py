"""The command line. It exits with 0, with 2 for bad input, or with 1 when there is no solution."""

from __future__ import annotations

import argparse
import gc
import io
import os
import signal
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from .core.base.errors import CancelledError, InputError, NetAdjustError, bad_input
from .core.base.fork import forking_allowed
from .core.base.language import ENGLISH, LANGUAGES, local_number, speaking, translated
from .core.base.language_option import LanguageOptions
from .core.base.messages import Message, Text, as_flag, error, options_named
from .core.base.option import Option, chosen, options_of
from .core.base.progress import Progress, report_progress, watched_by
from .core.base.version import VERSION
from .core.io.field.options import ImportOptions
from .core.io.formats.registry import FORMATS, format_of
from .core.tools.algorithm import OUT_OF_MEMORY, Algorithm
from .core.tools.catalogue import ALGORITHMS, IDS
from .core.tools.inputs import CONTROL_FILE, ENCODING, FileInput, Input, PointLayerInput, TableInput

SUCCESS, NO_SOLUTION, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130  # exit statuses; a shell gives Ctrl-C 128 + SIGINT
FOR_FIELD_FILES = [each for each in options_of(ImportOptions) if each.name in ("hold", "format")]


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


def parser(names: Iterable[str] = IDS) -> argparse.ArgumentParser:
    """A command for each of these algorithms, made from its description."""
    top = argparse.ArgumentParser(prog="netadjust", description="Adjust and design geodetic networks.")
    top.add_argument("--version", action="version", version=f"netadjust {VERSION}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for algorithm in map(ALGORITHMS.__getitem__, names):
        about = algorithm.help.replace("%", "%%")
        command = commands.add_parser(
            algorithm.id, help=about.split("\n")[0], description=algorithm.help, allow_abbrev=False
        )
        for each in algorithm.inputs:
            _add_input(command, each)
        command.add_argument("--out", required=True, metavar="FOLDER", help="Where to write the results.")
        if algorithm.tables:
            command.add_argument(ENCODING.flag, help=ENCODING.help)
        if any(each.may_be_in_first_file for each in algorithm.tables):
            _add_input(command, CONTROL_FILE)
            for option in FOR_FIELD_FILES:
                _add_option(command, option)
        for option in algorithm.all_options:
            _add_option(command, option)
    return top


def _add_input(command: argparse.ArgumentParser, given: Input) -> None:
    text = given.help.replace("%", "%%")
    if isinstance(given, PointLayerInput):
        return
    if isinstance(given, FileInput) and given.several:
        command.add_argument(given.name, nargs="+", metavar="FILE", help=text)
    elif not given.required:
        command.add_argument(as_flag(given.name), metavar="FILE", help=text)
    elif isinstance(given, TableInput) and given.may_be_in_first_file:
        whole = f"Leave it out when the first file holds the whole network: {', '.join(map(str, FORMATS))}."
        command.add_argument(given.name, nargs="?", help=f"{text} {whole}")
    else:
        command.add_argument(given.name, help=text)


def _add_option(command: argparse.ArgumentParser, option: Option) -> None:
    text = f"{option.label}. {option.help}".replace("%", "%%")
    if option.type is bool:
        command.add_argument(option.flag, action="store_true", help=text)
    else:
        text = text if option.default is None else f"{text} Default: {option.default}."
        command.add_argument(option.flag, metavar="|".join(option.choices) or None, help=text)


def _input_files(algorithm: Algorithm, values: dict[str, Any]) -> dict[str, Any]:
    """The paths that were given, by input. None that is required may be missing."""
    files = {each.name: values[each.name] for each in (*algorithm.inputs, CONTROL_FILE) if values.get(each.name)}
    for each in algorithm.inputs:
        if each.name in files or not each.required:
            continue
        if not (isinstance(each, TableInput) and each.may_be_in_first_file):
            raise bad_input("empty-file-name", "The file name for {input} is empty. Give a file.", input=each.name)
        is_field_job = any(values[name] for name in (CONTROL_FILE.name, "hold", "format"))
        if not (is_field_job or format_of(files[algorithm.inputs[0].name])):
            raise bad_input(
                "no-observations-file",
                "Give the observations' file after the points', or one file that holds the whole network: "
                "{formats:99}.",
                formats=FORMATS,
            )
    return files


def _run(algorithm: Algorithm, values: dict[str, Any]) -> dict[str, Any]:
    """Read, compute and write, and give the summary."""
    from .core.io.files import refuse_overwriting
    from .core.tools import runner

    chosen(LanguageOptions, values)
    files = _input_files(algorithm, values)
    paths = [path for each in files.values() for path in (each if isinstance(each, list) else [each])]
    refuse_overwriting((Path(values["out"], product.file) for product in algorithm.products), paths)
    of_network = [*algorithm.tables, CONTROL_FILE] if algorithm.tables else []
    tables = {each.name: files.pop(each.name) for each in of_network if each.name in files}
    report_progress(0.0, "Reading")
    read = runner.tables_from(tables, values, values[ENCODING.name]) if tables else None
    network = runner.network_from(read, values, algorithm.read_options) if read else None
    result = runner.run(algorithm, network, values, **files)
    with runner.finishing(result):
        result.write(values["out"])
    return result.summary


@options_named(as_flag)
def execute(arguments: list[str], terminal: Terminal) -> int:
    """Run one command, and give its exit status."""
    values = vars(parser(arguments[:1] if arguments and arguments[0] in IDS else IDS).parse_args(arguments))
    asked = (values["language"] or "").lower()
    with speaking(asked if asked in LANGUAGES else ENGLISH):  # the run refuses an unknown one
        return _execute(values, terminal)


def _execute(values: dict[str, Any], terminal: Terminal) -> int:
    algorithm = ALGORITHMS[values["command"]]
    try:
        with watched_by(terminal):
            summary = _run(algorithm, values)
    except (CancelledError, KeyboardInterrupt):
        return _failed(terminal, error("interrupted", "Cancelled; nothing was written."), INTERRUPTED)
    except NetAdjustError as failure:
        return _failed(terminal, failure.message, BAD_INPUT if isinstance(failure, InputError) else NO_SOLUTION)
    except MemoryError:
        return _failed(terminal, OUT_OF_MEMORY, NO_SOLUTION)
    except Exception as failure:
        if os.environ.get("NETADJUST_DEBUG"):
            raise
        message = error(
            "internal-error",
            "Internal error: {exception!r}. Please report it; NETADJUST_DEBUG=1 shows where it is.",
            exception=failure,
        )
        return _failed(terminal, message, NO_SOLUTION)
    terminal.show(1.0, "")
    with suppress(OSError):  # a closed pipe is no failure: the files are written
        for warning in summary["warnings"]:
            print(Text("Warning: {text}", text=warning), file=sys.stderr)
        for key, (label, kind) in algorithm.figures.items():
            if summary[key] not in (None, {}):
                value = local_number(f"{summary[key]:.6g}") if kind is float else summary[key]
                print(f"{translated(label)}: {value}", flush=True)
    return SUCCESS


def _failed(terminal: Terminal, message: Message, status: int) -> int:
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
