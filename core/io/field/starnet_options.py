"""The inline options of a STAR*NET file. Each acts from its line on, and may be abbreviated."""

from __future__ import annotations

from collections.abc import Iterable

from .job import FieldJob

# Of the listing and the plot.
HARMLESS = ("RELATIVE", "PTOLERANCE", "ELLIPSE", "COPYINPUT", "LOSTSTATIONS", "NORMALIZE")
# Of the weights and the reductions, for which the adjustment has options of its own.
NOT_APPLIED = ("ADDCENTERING", "EDM", "LWEIGHT", "CURVE", "REFRACTION", "ELEVATION", "VLEVEL", "GEOID")
# They change the data, and are refused unless they have the value that does nothing.
NEUTRAL = {"SCALE": 1.0, "MULTIPLIER": 1.0, "PRISM": 0.0, "MAPMODE": None, "INCLUDE": None, "ALIAS": None}
OBEYED = ("UNITS", "ORDER", "2D", "3D", "DELTA", "SEPARATOR", "DATA", "END", "INSTRUMENT", "LONGITUDE", "GPS", "GRID")
UNITS = {
    "METERS": ("length", "m"),
    "METRES": ("length", "m"),
    "FEET": ("length", "feet"),
    "FT": ("length", "feet"),
    "FEETUS": ("length", "us_ft"),
    "FEETINT": ("length", "ft"),
    "DMS": ("angle", "dms"),
    "GONS": ("angle", "gon"),
    "GRADS": ("angle", "gon"),
}


def spelt_out(word: str, names: Iterable[str]) -> str:
    """The name that a word is, or else the only one that it begins. Empty if there is none."""
    found = [name for name in names if name.startswith(word.upper())]
    return word.upper() if word.upper() in found else found[0] if len(found) == 1 else ""


class Options:
    """None means that the file has not said, and the project's settings decided."""

    def __init__(self, job: FieldJob) -> None:
        self.job, self.line, self.text = job, 0, ""
        self.is_3d: bool | None = None
        self.station_first: bool | None = None
        self.west_is_positive: bool | None = None
        self.has_height_differences = self.has_ended = self.is_off = self.has_correlations = False
        self.separator, self.instrument = "-", ""
        self.distance_type, self.bearing_type = "distance", "bearing"
        self.factors = (1.0, 1.0, 1.0)  # on the variances of east, north and up
        self.not_applied: dict[str, None] = {}

    def read(self, text: str, line: int) -> None:
        self.text, self.line = text, line
        word, *values = text[1:].split() or [""]
        name = spelt_out(word, (*HARMLESS, *NOT_APPLIED, *NEUTRAL, *OBEYED, "MEASURED"))
        if name == "DATA":
            self.is_off = not self.is_on(values)
        elif self.is_off:
            return
        elif not name or "TURNS" in text.upper().split():
            raise self.job.unsupported(text, line)
        elif name in NOT_APPLIED:
            self.not_applied[f".{name}"] = None
        elif name in NEUTRAL:
            self.check_neutral(name, values)
        elif name not in HARMLESS:
            self.obey(name, values)

    def choice(self, values: list[str], *names: str) -> str:
        if not values or not (name := spelt_out(values[0], names)):
            raise self.job.unsupported(self.text, self.line)
        return name

    def is_on(self, values: list[str]) -> bool:
        return self.choice(values or ["ON"], "ON", "OFF") == "ON"

    def check_neutral(self, name: str, values: list[str]) -> None:
        value = " ".join(values).upper()
        if value != "OFF" and not (value.replace(".", "", 1).isdecimal() and float(value) == NEUTRAL[name]):
            raise self.job.unsupported(self.text, self.line)

    def obey(self, name: str, values: list[str]) -> None:
        if name == "UNITS":
            for value in values:
                kind, unit = UNITS["METERS" if "METERS".startswith(value.upper()) else self.choice([value], *UNITS)]
                self.job.states(**{kind: unit})
        elif name == "ORDER":
            for order in (self.choice([value], "NE", "EN", "ATFROMTO", "FROMATTO") for value in values):
                if order in ("NE", "EN"):
                    self.job.states(axes=order.lower())
                else:
                    self.station_first = order == "ATFROMTO"
        elif name in ("2D", "3D") and not values:
            self.is_3d = name == "3D"
        elif name == "DELTA":
            self.has_height_differences = self.is_on(values)
        elif name == "SEPARATOR":
            self.separator = values[0][0] if values else "-"
        elif name == "END":
            self.has_ended = True
        elif name == "INSTRUMENT":
            self.instrument = self.job.name(" ".join(values))
        elif name == "LONGITUDE":
            self.west_is_positive = self.choice(values, "POSITIVE", "NEGATIVE") == "POSITIVE"
        elif name == "GPS":
            self.read_gps(self.choice(values, "WEIGHT", "FACTOR", "NETWORK", "CENTERING", "PPM", "DEFAULT"), values[1:])
        elif name in ("GRID", "MEASURED") and values:
            for value in values:
                if self.choice([value], "DISTANCES", "BEARINGS") == "DISTANCES":
                    self.distance_type = "grid_distance" if name == "GRID" else "distance"
                else:
                    self.bearing_type = "bearing" if name == "GRID" else "azimuth"
        else:
            raise self.job.unsupported(self.text, self.line)

    def read_gps(self, name: str, values: list[str]) -> None:
        if name == "WEIGHT":
            self.has_correlations = self.choice(values, "COVARIANCE", "STDERRCORR") == "STDERRCORR"
        elif name == "FACTOR":  # on the standard errors: h, or h VERT v
            if len(values) not in (1, 3) or (values[1:] and not spelt_out(values[1], ["VERTICAL"])):
                raise self.job.unsupported(self.text, self.line)
            horizontal, vertical = (
                1.0 if value.upper() == "OFF" else self.job.number(value, self.line)
                for value in (values[0], values[-1])
            )
            self.factors = (horizontal**2, horizontal**2, vertical**2)
        elif name != "NETWORK":
            self.not_applied[f".GPS {name}"] = None
