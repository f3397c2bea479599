"""The one way in for all front ends: tables to a network, and a network through an algorithm."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..base.arrays import with_nan
from ..base.errors import bad_input
from ..base.language import language
from ..base.option import chosen
from ..base.progress import past_cancel, report_progress
from ..io.formats.registry import format_of
from ..io.network_builder import build_network
from ..io.sources import load_tables
from ..io.tables import Tables
from ..model import equations  # noqa: F401 (it registers the kinds of parameter)
from ..model.additional import with_estimate
from ..network.network import Network
from ..network.options import ReadOptions
from ..output.report.options import ReportOptions
from ..output.result import Result, declare_products, set_language, set_report_options
from ..statistics.options import DatumOptions
from .algorithm import Algorithm


def tables_from(sources: Mapping[str, Any], values: Mapping[str, Any], encoding: str | None) -> Tables:
    """As `load_tables`, but field files may stand for the points and observations, with `control` among `sources`."""
    first = sources["points"]
    files = list(first) if isinstance(first, (list, tuple)) else [first]
    if sources.get("observations") is not None:
        files.append(sources["observations"])
    from_field = [bool((found := format_of(each)) and found.from_field) for each in files]
    if not any(from_field) and sources.get("control") is None and not (values.get("hold") or values.get("format")):
        return load_tables(sources, encoding)
    is_table_first = sources.get("observations") is not None and not any(from_field[:-1])
    if (
        is_table_first
        or not files
        or sources.get("correlations") is not None
        or not all(isinstance(each, (str, os.PathLike)) for each in files)
    ):
        raise bad_input(
            "tables-beside-field-files",
            "Give either field files, with their control as {CONTROL} or {HOLD}, or tables, with the control marked in "
            "the points' column fixed. To join the two, import the field files first.",
        )
    from .field_import import tables_in_one_step  # not at the top, since start-up time counts

    return tables_in_one_step(files, sources, values, encoding)


@with_nan
def network_from(tables: Tables, values: Mapping[str, Any], group: type[ReadOptions] = ReadOptions) -> Network:
    """The checked network. An option that the file's format settles wins over the user's `values`."""
    report_progress(0.1, "Checking the input")
    return build_network(tables, chosen(group, {**values, **tables.settled}))


@with_nan
def run(algorithm: Algorithm, network: Network | None, values: Mapping[str, Any], **inputs: Any) -> Result:
    """Check the options among `values`, and do the job. `inputs` are those that are no table of the network."""
    options: object = chosen(algorithm.options, values)
    report_options = chosen(ReportOptions, values)
    if network is not None and isinstance(options, DatumOptions) and options.estimate:
        network = with_estimate(network, options.estimate)
    result = algorithm.job(network, options, **inputs)
    declare_products(result, algorithm.products)
    set_report_options(result, report_options)
    set_language(result, language())
    return result


def was_cut_short(result: Result) -> bool:
    """Whether the job answered a cancel with the best that it had so far."""
    return bool(result.summary.get("cancelled"))


@contextmanager
def finishing(result: Result) -> Iterator[None]:
    """Around making and writing the tables, so that such a result is not lost to the same cancel."""
    with past_cancel(was_cut_short(result)):
        report_progress(0.9, "Making the tables and the report")
        yield
