"""What every algorithm gives back: the summary with its findings, the tables, the report, and their files."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base.arrays import with_nan
from ..base.language import ENGLISH, speaking
from ..base.messages import Message
from ..base.table import Shapes, Table
from ..io.files import refuse_overwriting, write_whole
from ..io.formats.csv_writer import csv_chunks, csvt_chunks
from ..io.formats.geojson_writer import geojson_chunks
from ..io.formats.workbook_writer import needs_workbook, workbook_chunks
from .products import OF_A_SOLUTION, Geometry, Product, TableProduct
from .report.options import ReportOptions, reporting

if TYPE_CHECKING:
    from ..geodesy.crs import Crs

SUMMARY_FILE, WORKBOOK_FILE = "summary.json", "netadjust.xlsx"


@dataclass(frozen=True)
class Output:
    """A table and its geometry, each made only if someone asks."""

    make_table: Callable[[], Table]
    make_shapes: Callable[[], Shapes | None] = lambda: None

    @cached_property
    @with_nan
    def table(self) -> Table:
        return self.make_table()

    def holding(self, table: Table) -> Output:
        """With another table of the same rows."""
        return Output(lambda: table, self.make_shapes)

    @with_nan
    def layer(self) -> Table:
        """The table with its geometry."""
        return replace(self.table, shapes=self.make_shapes())


class Result:
    """What an algorithm gives. Its tables and its report are made when they are first asked for.

    summary
        The figures by name, such as `sigma0` and `dof`. Its `findings` has for each warning the stable `code`, the ids
        of the `points` and `observations` concerned, and the `text`.
    points, observations, ...
        The algorithm's tables. `table["east"]` is a numpy array with NaN for empty, and `table.columns` has the names.
    report
        The report, as the text of an HTML page.

    Here no line ties C and D to the control:

    >>> import netadjust
    >>> points = {"id": ["A", "B", "C", "D"], "height": [100.0, None, None, None], "fixed": ["H", "", "", ""]}
    >>> lines = {"type": ["height_diff"] * 2, "station": ["A", "C"], "target": ["B", "D"], "value": [1.204, 0.5]}
    >>> result = netadjust.adjust(netadjust.read(points, {**lines, "sigma": [1, 1]}))
    >>> result.points["height"].round(4).tolist()
    [100.0, 101.204, nan, nan]
    >>> result.summary["findings"][0]["points"]
    ['C', 'D']
    """

    _report_options = ReportOptions()
    _language = ENGLISH

    def __init__(
        self,
        summary: dict[str, Any],
        outputs: Mapping[str, Output],
        documents: Mapping[str, Callable[[], str]],
        crs: Crs | None = None,
        sources: tuple[str, ...] = (),
    ) -> None:
        self.summary = summary
        self._outputs, self._documents, self._crs, self._sources = outputs, documents, crs, sources
        # The runner puts the algorithm's own here. An update of an adjustment does not pass through it.
        self._products: Sequence[Product] = OF_A_SOLUTION

    @with_nan
    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            if name in self._outputs:
                with speaking(self._language):
                    return self._outputs[name].table
            if name in self._documents:
                return self._document(name)
            raise AttributeError(
                f"This result has no {name}. It has: summary, {', '.join([*self._outputs, *self._documents])}."
            )
        raise AttributeError(name)

    def _document(self, name: str) -> str:
        with reporting(self._report_options), speaking(self._language):
            return self._documents[name]()

    def __dir__(self) -> list[str]:
        return ["summary", "warnings", "write", *self._outputs, *self._documents]

    @property
    def warnings(self) -> list[str]:
        """Whatever should be acted on, as texts. `summary["findings"]` has the same with codes and ids.

        >>> import netadjust
        >>> points = {"id": ["A", "B"], "height": [100.0, None], "fixed": ["H", ""]}
        >>> line = {"type": ["height_diff"], "station": ["A"], "target": ["B"], "value": [1.204], "sigma": [1]}
        >>> netadjust.adjust(netadjust.read(points, line)).warnings
        ['There is no redundancy...']
        """
        return self.summary["warnings"]

    @with_nan
    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the same files as the command line: all of them or none, and never over an input.

        >>> import os, netadjust
        >>> points = {"id": ["A", "B"], "height": [100.0, None], "fixed": ["H", ""]}
        >>> line = {"type": ["height_diff"], "station": ["A"], "target": ["B"], "value": [1.204], "sigma": [1]}
        >>> netadjust.adjust(netadjust.read(points, line)).write("results")
        >>> sorted(name for name in os.listdir("results") if name.endswith((".csv", ".html")))
        ['observations.csv', 'parameters.csv', 'points.csv', 'relative.csv', 'report.html']
        """
        with speaking(self._language):
            self._write(folder)

    def _write(self, folder: str | os.PathLike[str]) -> None:
        declared = {product.name: product for product in self._products}
        products = [declared[name] for name in (*self._outputs, *self._documents)]
        contents: dict[Path, Iterable[bytes]] = {Path(folder, each.file): self._chunks(each) for each in products}
        contents[Path(folder, SUMMARY_FILE)] = [json.dumps(self.summary, indent=1).encode() + b"\n"]
        tables = [each for each in products if isinstance(each, TableProduct) and each.is_csv]
        sidecars = {Path(folder, name): chunks for name, chunks in self._sidecars(tables).items()}
        refuse_overwriting([*contents, *sidecars], self._sources)
        write_whole(
            {**contents, **{path: chunks for path, chunks in sidecars.items() if chunks is not None}},
            aside=[Path(folder, each.file) for each in products if each.in_fork] + [Path(folder, WORKBOOK_FILE)],
            stale=[path for path, chunks in sidecars.items() if chunks is None],
        )

    def _sidecars(self, products: Sequence[TableProduct]) -> dict[str, Iterable[bytes] | None]:
        """The files with which QGIS and Excel open these CSV tables rightly. None: remove an earlier run's."""
        tables = {product.name: self._outputs[product.name].table for product in products}
        files: dict[str, Iterable[bytes] | None] = {}
        for product in products:
            stem = Path(product.file).stem
            files[f"{stem}.csvt"] = csvt_chunks(tables[product.name])
            if product.geometry is Geometry.POINT:  # only points keep their geometry in CSV, as east and north
                files[f"{stem}.prj"] = [self._crs.wkt.encode()] if self._crs else None
        if tables:
            files[WORKBOOK_FILE] = workbook_chunks(tables) if needs_workbook(tables) else None
        return files

    def _chunks(self, product: Product) -> Iterator[bytes]:
        if not isinstance(product, TableProduct):
            yield self._document(product.name).encode("utf-8", "replace")
            return
        output = self._outputs[product.name]
        if not product.is_csv and (shapes := output.make_shapes()):
            yield from geojson_chunks(output.table, shapes, self._crs.identifier if self._crs else None)
        else:
            yield from csv_chunks(output.table)


def summary_of_warnings(warnings: Sequence[Message]) -> dict[str, Any]:
    """A summary's `warnings` and `findings`. Here the messages become text, in the words of the current front end."""
    return {"warnings": list(map(str, warnings)), "findings": [each.as_finding() for each in warnings]}


# For the front ends. These are functions so as to be no part of the public API.


def declare_products(result: Result, products: Sequence[Product]) -> None:
    """Tell a result how its algorithm describes the outputs."""
    result._products = products


def set_report_options(result: Result, options: ReportOptions) -> None:
    """Tell a result how its report is to look."""
    result._report_options = options


def set_language(result: Result, code: str) -> None:
    """Tell a result the language of what it makes later."""
    result._language = code


def has_product(result: Result, product: Product) -> bool:
    """Some outputs come only with an option or an input."""
    return product.name in result._outputs or product.name in result._documents


def layer_of(result: Result, name: str) -> Table:
    """A table with its geometry."""
    return result._outputs[name].layer()


def content_of(result: Result, product: Product) -> Table | str:
    """A table with its geometry, or a document's text."""
    return layer_of(result, product.name) if isinstance(product, TableProduct) else getattr(result, product.name)


def crs_of(result: Result) -> Crs | None:
    """The CRS of the result's coordinates. None for local ones."""
    return result._crs
