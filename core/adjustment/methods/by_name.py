"""The methods of least squares, by the names that METHOD takes."""

from __future__ import annotations

from .condition import ConditionMethod, RecurrentConditionMethod
from .method import Method
from .parametric import ParametricMethod
from .recurrent import RecurrentMethod

METHODS: dict[str, type[Method]] = {
    method.name: method for method in (ParametricMethod, ConditionMethod, RecurrentMethod, RecurrentConditionMethod)
}
