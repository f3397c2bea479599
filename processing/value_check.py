"""The forms' checks of numbers and angles. They are plain QGIS expressions, so they hold without the plugin too.

The fields are text, because QGIS's field of numbers stores 123-45-56 as 1234556, and in English 1,55 as 155.
The checks accept the usual ones of the spellings that `core/geodesy/units.py` and `core/base/cells.py` read.
"""

from __future__ import annotations

from qgis.core import QgsExpression

_FRACTION = r"(?:[.,]\d*)?"
_BELOW_60 = r"[0-5]?\d"
_NUMBER = rf"[+-]?(?:\d+{_FRACTION}|[.,]\d+)(?:e[+-]?\d+)?"
_DEGREES, _MINUTES, _SECONDS = r"\s*(?:[°º˚d:\s-]|deg)\s*", r"\s*['′’´m:\s-]\s*", r"""\s*(?:["″”s]|['′’´]{2})"""
_SEXAGESIMAL = (  # only the last part may have a fraction
    rf"(?:\d+{_FRACTION}\s*(?:[°º˚d]|deg)"
    rf"|\d+{_DEGREES}{_BELOW_60}{_FRACTION}(?:\s*['′’´m])?"
    rf"|\d+{_DEGREES}{_BELOW_60}{_MINUTES}{_BELOW_60}{_FRACTION}(?:{_SECONDS})?)"
)
_ANGLE = rf"[+-]?{_SEXAGESIMAL}|[+-]?\d+{_FRACTION}\s*(?:g|gon|grad)|[NS]\s*(?=[0-8]?\d\D){_SEXAGESIMAL}\s*[EW]"


def is_empty(name: str) -> str:
    return f"""(trim(coalesce("{name}", '')) = '')"""


def number_check(name: str, condition: str = "true") -> str:
    """The field is empty, or is a number that meets the condition. There the number is called @number."""
    number = f"""to_real(replace(trim("{name}"), ',', '.'))"""
    meets = f"with_variable('number', {number}, {condition})"
    return f"CASE WHEN {is_empty(name)} THEN true WHEN {_matches(name, _NUMBER)} THEN {meets} ELSE false END"


def value_check() -> str:
    """A value is empty, a number or, in a row of an angular type, an angle."""
    from ..core.geodesy.observation_types import TYPES  # it needs numpy

    angular = ", ".join(QgsExpression.quotedString(each.name) for each in TYPES if each.quantity.angular)
    return (
        f"""{is_empty("value")} OR {_matches("value", _NUMBER)}"""
        f""" OR (coalesce("type", '') IN ({angular}) AND {_matches("value", _ANGLE)})"""
    )


def _matches(name: str, pattern: str) -> str:
    return f"""regexp_match(trim("{name}"), {QgsExpression.quotedString(f"(?i)^(?:{pattern})$")}) > 0"""
