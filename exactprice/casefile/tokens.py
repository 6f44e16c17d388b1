"""The words of an expression, and a place among them.

>>> Tokens("max{4½ − eʳ, 0}").tokens[:-3]
['max', '(', '4 1/2', '-', 'e', '^', '(', 'r', ')', ',', '0', ')']
"""

import re
import unicodedata
from collections.abc import Iterator

from exactprice import limits
from exactprice.errors import InputError, quoted
from exactprice.rational import DECIMAL_NUMBER, MIXED_NUMBER, plain

_BRACKETS = str.maketrans("{}[]", "()()")
_TOKEN = re.compile(rf"( ?)({MIXED_NUMBER}|{DECIMAL_NUMBER}|[^\W\d]\w*|\*\*|[<>=!]=|\S)")
_RAISED = "⁰¹²³⁴-⁹ʰ-ʸˡ-ˣᴬ-ᵛᶜᶠᶻⁱⁿ"
_RAISED_WORD = re.compile(f"[⁺⁻]?(?:⁽[⁺⁻{_RAISED}]+⁾|[{_RAISED}]+)+(?![{_RAISED}]*[⁄/][₀-₉])")
_LOOSE_SIGNS = {"⁺": "^(+)", "₊": "^(+)", "⁻": "^(-)", "₋": "^(-)"}


class Tokens:
    """The end is the empty token, which is there three times so that one can look ahead."""

    def __init__(self, text: str) -> None:
        limits.require(len(text), limits.EXPRESSION_LENGTH, "characters in an expression")
        found = [*_TOKEN.findall(_on_one_line(text).translate(_BRACKETS)), *[("", "")] * 3]
        self.text, self.position = text, 0
        self.tokens: list[str] = [token for _, token in found]
        self.spaced = [bool(space) for space, _ in found]

    @property
    def next(self) -> str:
        return self.tokens[self.position]

    def take(self, *choices: str) -> str:
        if self.next not in choices:
            return ""
        self.position += 1
        return self.tokens[self.position - 1]

    def take_all(self, *phrase: str) -> bool:
        is_next = tuple(self.tokens[self.position : self.position + len(phrase)]) == phrase
        self.position += len(phrase) * is_next
        return is_next

    def expect(self, token: str) -> None:
        if self.next != token:
            raise self.unexpected(quoted(token) if token else "an operator or the end")
        self.take(token)

    def on_one_level(self) -> Iterator[str]:
        """The tokens after the next one, until a bracket closes, less those in inner brackets."""
        depth = 0
        for index in range(self.position + 1, len(self.tokens)):
            depth += {"(": 1, ")": -1}.get(self.tokens[index], 0)
            if depth < 0:
                return
            if not depth:
                yield self.tokens[index]

    def unexpected(self, wanted: str) -> InputError:
        found = quoted(self.next) if self.next else "the end"
        return self.error(f"expected {wanted}, but found {found}")

    def error(self, problem: str) -> InputError:
        return InputError(f"cannot read {quoted(self.text)}: {problem}")


def is_numeral(token: str) -> bool:
    return bool(re.match(r"\.?[0-9]", token))


def _on_one_line(text: str) -> str:
    """Keyboard characters, in which all that was raised is one exponent: `eʳ` is `e^(r)`."""
    if not text.isascii():
        text = _RAISED_WORD.sub(lambda word: f"^({unicodedata.normalize('NFKC', word[0])})", text)
        text = text.translate(str.maketrans(_LOOSE_SIGNS))
    return plain(text)
