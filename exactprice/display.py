"""Rich display in Jupyter, for classes that lie below the reports which draw them."""

from collections.abc import Callable
from typing import ClassVar


class Displayed:
    """The top of the package supplies `to_html`, so that imports still point one way."""

    to_html: ClassVar[Callable[[object], str]]

    def _repr_html_(self) -> str:
        return Displayed.to_html(self)
