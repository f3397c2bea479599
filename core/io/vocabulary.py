"""The columns of the input tables, and the other names that people give them."""

from __future__ import annotations

import re

# Each name with its synonyms, best first, as `plain` spells them.
POINT_COLUMNS = {
    "id": "name point pointid pointname pointno pointnumber pt ptid pid station stn mark number no nr",
    "east": "easting eastings e longitude lon long",
    "north": "northing northings n latitude lat",
    "x": "",
    "y": "",
    "height": "h z elevation elev level rl altitude",
    "fixed": "fix held hold control",
    "datum": "",
    "sigma_e": "sigmaeast stdeve stde",
    "sigma_n": "sigmanorth stdevn stdn",
    "sigma_h": "sigmaheight sigmaz stdevh stdh",
    "obs_e": "",
    "obs_n": "",
    "obs_h": "",
    "geoid": "geoidheight undulation",
    "xi": "",
    "eta": "",
    "tolerance": "tol",
    "cost": "",
}
OBSERVATION_COLUMNS = {
    "id": "obsid observationid no nr number",
    "type": "kind obstype observationtype",
    "station": "from at stn standpoint occupied fromid frompoint fromstation stationid",
    "target": "to foresight fs toid topoint tostation targetid",
    "backsight": "bs back",
    "value": "val observed observation obs reading measured measurement observedvalue",
    "sigma": "stdev stddev std sd standarddeviation stderr accuracy precision",
    "set": "setup round setid",
    "occupation": "",
    "hi": "ih instrumentheight fromdh",
    "ht": "th hr targetheight reflectorheight prismheight todh",
    "length": "km linelength",
    **dict.fromkeys(("dx", "dy", "dz", "cxx", "cxy", "cxz", "cyy", "cyz", "czz", "group"), ""),
    "levelled": "leveled",
    "use": "used enabled active",
    "cost": "",
    "required": "",
}
CORRELATION_COLUMNS = {"first": "", "second": "", "correlation": "rho corr r"}
PAIR_COLUMNS = {name: OBSERVATION_COLUMNS[name] for name in ("station", "target")}
# Columns that hold names, however much their cells look like numbers.
NAME_COLUMNS = frozenset(
    {"id", "station", "target", "backsight", "set", "occupation", "group", "first", "second", "points", "obs"}
)

NUMBER_COLUMNS = frozenset(
    {*POINT_COLUMNS, *OBSERVATION_COLUMNS, "correlation"} - {"type", "fixed", "datum"} - NAME_COLUMNS
)

# The columns that results add, in the groups in which they come. An input with a whole group is an earlier result, and
# the group is replaced. Any other column of such a name is the user's own, and is kept.
_PRECISION = "status d_e d_n d_h sd_e sd_n sd_h sd_pos ell_a ell_b ell_az"
_CHECKS = "sigma_used sd_adj mdb redundancy effect"
RESULT_COLUMNS = {
    "points": (
        _PRECISION,
        f"{_PRECISION} checked doubt",
        "d_ls",
        "sd_claimed",
        "tol_used",
        f"{_PRECISION} tol_used mdd",
    ),
    "observations": (
        _CHECKS,
        f"{_CHECKS} adjusted residual w outlier",
        f"{_CHECKS} res_x res_y res_z",
        f"{_CHECKS} exponent",
        f"{_CHECKS} misclosure tolerance exceeds",
        f"{_CHECKS} info_a info_d info_e info_i",
        f"{_CHECKS} deriv_a deriv_d deriv_e deriv_i",
        f"{_CHECKS} f_e f_n f_h gain gain_h",
        f"{_CHECKS} weight rounds",
        "count spread",
    ),
}

MAX_HEADER_ROW = 200  # titles and remarks may stand above the header

_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")


def plain(name: str) -> str:
    """A column's or type's name without its unit, letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", _UNIT.sub("", name)).lower()


def stated_unit(name: str) -> str:
    """The unit in a heading such as ``Sigma (mm)``."""
    found = _UNIT.search(name)
    return found.group(1).strip().lower() if found else ""


def is_known(columns: dict[str, str], heading: str) -> bool:
    """Whether a heading stands for one of the `columns`."""
    return any(plain(heading) in spellings(columns, name) for name in columns)


def spellings(columns: dict[str, str], name: str) -> list[str]:
    """The plain headings that stand for a column, best first."""
    return [plain(name), *columns[name].split()]
