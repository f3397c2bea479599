"""What every job gives back."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base.arrays import with_nan
from ..base.table import Shapes, Table
from ..io.files import refuse_overwriting, write_whole
from ..io.formats.csv_writer import csv_chunks, csvt_chunks
from ..io.formats.geojson_writer import geojson_chunks
from ..io.formats.workbook_writer import needs_workbook, workbook_chunks
from .products import FILES

if TYPE_CHECKING:
    from ..geodesy.crs import Crs

WORKBOOK = "netadjust.xlsx"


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
        return replace(self.table, shapes=self.make_shapes())


class Result:
    """The figures in `summary`, the `report`, and tables such as `points` and `observations`."""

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

    @with_nan
    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            if name in self._outputs:
                return self._outputs[name].table
            if name in self._documents:
                return self._documents[name]()
            raise AttributeError(
                f"This result has no {name}. It has: summary, {', '.join([*self._outputs, *self._documents])}."
            )
        raise AttributeError(name)

    def __dir__(self) -> list[str]:
        return ["summary", "warnings", "write", *self._outputs, *self._documents]

    @property
    def warnings(self) -> list[str]:
        """Whatever should be acted on."""
        return self.summary["warnings"]

    @with_nan
    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the same files as the command line: all of them or none, and never over an input."""
        names = [*self._outputs, *self._documents]
        contents: dict[Path, Iterable[bytes]] = {Path(folder, FILES[name]): self._chunks(name) for name in names}
        contents[Path(folder, "summary.json")] = [json.dumps(self.summary, indent=1).encode() + b"\n"]
        beside = {Path(folder, name): chunks for name, chunks in self._companions().items()}
        refuse_overwriting([*contents, *beside], self._sources)
        write_whole(
            {**contents, **{path: chunks for path, chunks in beside.items() if chunks is not None}},
            aside=[Path(folder, FILES["report"]), Path(folder, FILES["ellipses"]), *beside],
            stale=[path for path, chunks in beside.items() if chunks is None],
        )

    def _companions(self) -> dict[str, Iterable[bytes] | None]:
        """The files with which QGIS and Excel open the tables rightly. None: remove an earlier run's."""
        tables = {name: output for name, output in self._outputs.items() if FILES[name].endswith(".csv")}
        files: dict[str, Iterable[bytes] | None] = {f"{name}.csvt": csvt_chunks(tables[name].table) for name in tables}
        if "points" in tables:
            files["points.prj"] = [self._crs.wkt.encode()] if self._crs else None
        if tables:
            made = {name: output.table for name, output in tables.items()}
            files[WORKBOOK] = workbook_chunks(made) if needs_workbook(made) else None
        return files

    def _chunks(self, name: str) -> Iterator[bytes]:
        if name in self._documents:
            yield self._documents[name]().encode("utf-8", "replace")
        elif FILES[name].endswith(".geojson") and (shapes := self._outputs[name].make_shapes()):
            yield from geojson_chunks(self._outputs[name].table, shapes, self._crs.identifier if self._crs else None)
        else:
            yield from csv_chunks(self._outputs[name].table)


# For Processing. These are functions so as to be no part of the public API.


def layer_of(result: Result, name: str) -> Table:
    """A table with its geometry."""
    return result._outputs[name].layer()


def crs_of(result: Result) -> Crs | None:
    return result._crs
