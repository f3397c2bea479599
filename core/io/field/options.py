"""What the user says of field files that do not say it themselves. Standard library only."""

from __future__ import annotations

from dataclasses import dataclass

from ...base.option import option
from ..formats.registry import field_formats


@dataclass(frozen=True)
class FieldOptions:
    """All are unset by default. The format's habit then decides, with a warning."""

    format: str | None = option(
        None,
        "Format of the field files",
        "Only for a file that is not recognised by its content.",
        choices=tuple(each.name for each in field_formats()),
    )
    angle_unit: str | None = option(
        None,
        "Unit of angles",
        "For a file that does not state it: decimal degrees, gon, or packed degrees (dms: 50.0155 is 50°01'55\").",
        choices=("deg", "gon", "dms"),
    )
    length_unit: str | None = option(
        None,
        "Unit of lengths and heights",
        "For the control, and for a file that does not state its unit or does not say which foot it means.",
        choices=("m", "ft", "us_ft"),
    )
    axes: str | None = option(
        None,
        "Order of coordinates",
        "For a control list without a header, for columns x and y, and for a file that does not state its order. "
        "ne: north comes first (PNEZD). en: east comes first (PENZD).",
        choices=("en", "ne"),
        common=True,
    )


@dataclass(frozen=True)
class ImportOptions(FieldOptions):
    """With those that concern the control."""

    hold: str | None = option(
        None,
        "Points to hold",
        "Ids between commas, such as 101,102. They are fixed at the coordinates that the field files give them.",
        common=True,
    )
    height_unit: str | None = option(
        None,
        "Unit of the control's heights",
        "By default LENGTH_UNIT if that is set, else a compound CRS's own, else that of the control's other "
        "coordinates.",
        choices=("m", "ft", "us_ft"),
    )
    crs: str | None = option(
        None,
        "CRS of the points",
        "That of the control and of the files' coordinates. By default the control layer's.",
        common=True,
    )
