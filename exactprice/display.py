"""Rich display in Jupyter, for classes that lie below the reports which typeset them."""

from collections.abc import Callable
from typing import ClassVar


class Displayed:
    """The top of the package supplies `typeset`, so that imports still point one way."""

    __slots__ = ()
    typeset: ClassVar[Callable[[object, str], str | None]]

    def _repr_html_(self) -> str | None:
        return Displayed.typeset(self, "html")

    def _repr_latex_(self) -> str | None:
        return Displayed.typeset(self, "latex")
