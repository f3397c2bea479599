"""An adjustment's summary in a sentence or two, for the panel, the log and the message bar."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from enum import Enum
from html import escape
from typing import Any

from qgis import core, utils
from qgis.PyQt.QtCore import QCoreApplication, QThread

from ..core.base.messages import Text
from .compat import tr


class Grade(Enum):
    GOOD = "good"
    TO_CHECK = "to check"
    BAD = "bad"


def verdict_of(summary: Mapping[str, Any]) -> tuple[Grade, str]:
    """Only a passed test with nothing to act on is good."""
    if summary["sigma0"] is None:
        grade, text = Grade.TO_CHECK, Text("Nothing checks this result: there is no redundancy.")
    elif summary["global_test"] == "passed":
        grade = Grade.TO_CHECK if summary["warnings"] else Grade.GOOD
        text = Text("The global test passes: sigma0 is {sigma0:.2f} with {dof:,} degrees of freedom.", **summary)
    elif summary["sigma0"] < 1:
        grade = Grade.TO_CHECK
        text = Text(
            "The fit is better than the sigmas allow: sigma0 is {sigma0:.2f} with {dof:,} degrees of freedom.",
            **summary,
        )
    else:
        grade, text = (
            Grade.BAD,
            Text("The global test fails: sigma0 is {sigma0:.2f} with {dof:,} degrees of freedom.", **summary),
        )
    sentences = [text]
    if summary["outliers"]:
        grade = Grade.BAD
        sentences.append(Text("Outliers: {outliers:,}.", **summary))
    if summary["rejected"]:
        sentences.append(Text("Rejected: {rejected:,}.", **summary))
    return grade, " ".join(map(tr, sentences))


def show_in_message_bar(title: str, warnings: Sequence[str]) -> None:
    """Where there is a window. A step of a model ends in the background, and has the model's log."""
    if warnings and utils.iface is not None and QThread.currentThread() == QCoreApplication.instance().thread():
        text = tr("Warnings: {count}. The first: {warning}").format(count=len(warnings), warning=warnings[0])
        more = "".join(f"<p>{escape(each)}</p>" for each in warnings)
        utils.iface.messageBar().pushMessage(title, escape(text), more, core.Qgis.MessageLevel.Warning, -1)
