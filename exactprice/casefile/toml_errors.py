"""Turning a TOML syntax error into a message that shows the line as it should be."""

import re
import tomllib

CURLY_QUOTES = str.maketrans("“”„‘’", '"""' + "''")
_ASSIGNMENT = re.compile(r"((?:^|[{,])\s*[\w.\"'-]+\s*=\s*)(.*?)(?=\s*(?:,\s*[\w-]+\s*=|}|#|$))")


def explain(message: str, text: str) -> str:
    lines = text.split("\n")
    place = re.search(r" \(at line (\d+), column \d+\)", message)
    number = int(place[1]) if place else len(text.rstrip().split("\n"))
    line, problem = lines[number - 1].strip(), message.partition(" (at ")[0]
    shown = line if len(line) <= 200 else line[:197] + "..."
    if re.search("overwrite|Duplicate|twice", problem):
        return f"line {number} repeats a key or a table. Give it once:\n    {shown}"
    if len(line) <= 1000 and not _is_valid(line):
        straight = line.translate(CURLY_QUOTES)
        for mended in straight, _ASSIGNMENT.sub(_mend_assignment, straight):
            if _is_valid(mended):
                return (
                    f"line {number} is not valid TOML. Fractions, percentages, expressions and "
                    f"words go in straight quotes, and decimals take a point. Write:\n    {mended}"
                )
    return f"line {number} is not valid TOML ({problem}):\n    {shown}"


def _mend_assignment(match: re.Match[str]) -> str:
    return match[1] + _mend_value(match[2].strip())


def _mend_value(value: str) -> str:
    if not value or _is_valid(f"value = {value}"):
        return value
    if value.startswith("{"):
        return _ASSIGNMENT.sub(_mend_assignment, value)
    if value.lower() in ("true", "false"):
        return value.lower()
    if re.fullmatch(r"-?\d+,(\d{1,2}|\d{4,})", value):
        return value.replace(",", ".")
    if value.startswith("["):
        return re.sub(r"[^\[\],\s][^\[\],]*", lambda item: _mend_value(item[0].strip()), value)
    return f'"{value}"'


def _is_valid(line: str) -> bool:
    try:
        tomllib.loads(line)
    except (ValueError, RecursionError):
        return False
    return True
