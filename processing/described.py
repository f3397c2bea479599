"""An algorithm's entry in the toolbox, and the words in which it speaks."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from html import escape

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException
from qgis.PyQt.QtGui import QIcon

from ..core.base.errors import NetAdjustError
from ..core.base.language_option import speaking_as_asked
from ..core.base.messages import options_named
from ..core.tools.algorithm import OUT_OF_MEMORY, Algorithm
from .compat import icon, icon_path, tr
from .parameters import dialog_help, dialog_words


class Described(QgsProcessingAlgorithm):
    """Takes its name, group, icon and help from an `Algorithm`."""

    def __init__(self, spec: Algorithm) -> None:
        super().__init__()
        self.spec = spec

    @contextmanager
    def in_dialog_words(self, language: str | None) -> Iterator[None]:
        """Around a run: messages name options by their labels, and an error becomes Processing's while they do."""
        with options_named(dialog_words(self.spec)):
            try:
                with speaking_as_asked({"language": language}):
                    yield
            except NetAdjustError as failure:
                raise QgsProcessingException(str(failure)) from None
            except MemoryError:
                raise QgsProcessingException(str(OUT_OF_MEMORY)) from None

    def name(self) -> str:
        return self.spec.id

    def displayName(self) -> str:
        return tr(self.spec.name)

    def group(self) -> str:
        return tr(self.spec.group)

    def groupId(self) -> str:
        return self.spec.group.lower()

    def tags(self) -> list[str]:
        return tr("survey,geodesy,network,least squares,levelling,traverse,gnss").split(",")

    def icon(self) -> QIcon:
        return icon(self.spec.id)

    def svgIconPath(self) -> str:
        return icon_path(self.spec.id)

    def shortDescription(self) -> str:
        return tr(self.spec.help).split("\n")[0]

    def shortHelpString(self) -> str:
        return escape(dialog_help(self.spec.help, self.spec), quote=False).replace("\n\n", "\n")
