"""Someone's Python function behind requests, which can be put to it here or from another process.

`{"signature": true}` asks what it takes, and `{"arguments": {...}}` calls it. Any other request is
handed over whole.
"""

import inspect
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from exactprice.oracle.judging import as_answer, as_number
from exactprice.oracle.transcript import NoAnswerError
from exactprice.oracle.trial import Request

_RESULT_NAMES = {
    "ask": ("ask", "ask_price", "seller"),
    "bid": ("bid", "bid_price", "buyer"),
    "price": ("price", "option_price", "value", "option_value", "premium", "npv", "NPV", "V0"),
}
_PAYOFF_NAMES = {key: (key, key.title(), f"{key}_price", f"{key}_value") for key in ("call", "put")}


@dataclass(frozen=True)
class Callee:
    function: Callable[..., Any]

    def ask(self, request: Request) -> dict[str, Any]:
        if "signature" in request:
            return {"result": self._signature()}
        try:
            if "arguments" in request:
                return {"result": _prices_in(self._call(request["arguments"]))}
            return dict(as_answer(self.function(request)))
        except (Exception, SystemExit) as error:
            raise NoAnswerError("crash", described(error), is_reported=True) from error

    @property
    def _parameters(self) -> list[inspect.Parameter]:
        try:
            signature = inspect.signature(self.function)
        except (TypeError, ValueError):  # compiled code may have none
            return []
        with suppress(Exception):  # annotations are only a help
            signature = inspect.signature(self.function, eval_str=True)
        gathering = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD
        return [each for each in signature.parameters.values() if each.kind not in gathering]

    def _signature(self) -> dict[str, Any]:
        inner = inspect.unwrap(getattr(self.function, "func", self.function))
        return {
            "name": getattr(inner, "__name__", type(inner).__name__),
            "doc": inspect.getdoc(inner) or "",
            "parameters": [
                {
                    "name": each.name,
                    "is_required": each.default is each.empty,
                    "default": _shown(each.default),
                    "choices": list(_choices(each)),
                }
                for each in self._parameters
            ],
        }

    def _call(self, arguments: Mapping[str, Any]) -> Any:
        """By position as far as it can, since a decorator may pass on nothing else."""
        ordered, named = [], dict(arguments)
        for each in self._parameters:
            if each.name in named and isinstance(value := named[each.name], str):
                named[each.name] = _choices(each).get(value, value)
        for each in self._parameters:
            if each.kind is each.KEYWORD_ONLY or not named:
                break
            ordered.append(named.pop(each.name, each.default))
        return self.function(*ordered, **named)


def described(error: BaseException) -> str:
    """The error and the line that raised it: the last one outside libraries, if there is one."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    frames = [frame for frame in frames if frame.filename != __file__]
    own = [frame for frame in frames if "site-packages" not in frame.filename] or frames
    where = f" at {Path(own[-1].filename).name}, line {own[-1].lineno}" if own else ""
    return f"{error!r}{where}"


def _shown(default: Any) -> Any:
    """A default as JSON can carry it. A list stands for anything that is no plain value."""
    if isinstance(default, Enum):
        return default.name
    if default is None or default is inspect.Parameter.empty:
        return None
    default = as_number(default)
    return default if isinstance(default, str | int | float) else []


def _choices(parameter: inspect.Parameter) -> dict[Any, Any]:
    """The values that a parameter is declared to take, each under the name that a request uses."""
    for declared in parameter.annotation, type(parameter.default):
        if isinstance(declared, type) and issubclass(declared, Enum):
            return dict(declared.__members__)
        if get_origin(declared) is Literal or declared is bool:
            values = get_args(declared) or (True, False)
            return {value: value for value in values if isinstance(value, str | int)}
    return {}


def _prices_in(result: Any) -> dict[str, Any]:
    """`ask` and `bid`, or a `price`. Of other items the first is that, and the next `second`."""
    if found := _named(result, _RESULT_NAMES):
        return found
    is_array = hasattr(result, "ndim")  # whose method `put` is no option
    if not is_array and len(both := _named(result, _PAYOFF_NAMES)) == 2:
        return {"price": both["call"], "second": both["put"], "order": "call,put"}
    found["price"] = _first(result)
    if len(items := _items(result)) > 1:
        is_pair = isinstance(as_number(items[1]), int | float)
        found |= {"second": _first(items[1]), "is_pair": is_pair}
    return found


def _named(result: Any, known: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    found = {}
    for key, names in known.items():
        for name in reversed(names):
            value = result.get(name) if isinstance(result, Mapping) else getattr(result, name, None)
            if value is not None:
                found[key] = _first(value() if callable(value) else value)
    return found


def _items(result: Any) -> Sequence[Any]:
    is_array = getattr(result, "ndim", 0) and hasattr(result, "tolist")
    return result.tolist() if is_array else result if isinstance(result, tuple | list) else ()


def _first(result: Any) -> Any:
    while items := _items(result):
        result = items[0]
    result = as_number(result)
    return result if result is None or isinstance(result, int | float) else str(result)
