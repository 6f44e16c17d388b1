"""Plain text, 100 columns wide. It is ASCII but for people's own names and titles."""

from exactprice.report.document import (
    Block,
    Bullets,
    Derivation,
    Diagram,
    Document,
    Heading,
    Paragraph,
    Table,
    plain_text,
    unfolded,
)
from exactprice.report.figures.tree import as_text
from exactprice.text import as_table, one_line, wrapped


def render_text(document: Document) -> str:
    parts = [_underlined(document.title, "=")]
    previous = None
    for block in unfolded(document.blocks):
        if text := _block(block):
            is_label = isinstance(previous, Heading) and previous.level == 3
            is_joined = isinstance(block, Derivation) and (
                is_label or isinstance(previous, Derivation)
            )
            parts += ["\n" if is_joined else "\n\n", text]
            previous = block
    return "".join(parts) + "\n"


def _block(block: Block) -> str:
    match block:
        case Heading(level, text):
            return (
                wrapped(one_line(text) + ":") if level == 3 else _underlined(text, "=-"[level - 1])
            )
        case Paragraph(content):
            return wrapped(one_line(plain_text(content)))
        case Bullets(items):
            return "\n".join(wrapped(one_line(plain_text(item)), "- ", "  ") for item in items)
        case Table(headers, rows):
            return as_table([*map(plain_text, headers)], [[*map(plain_text, row)] for row in rows])
        case Derivation():
            return _derivation(block)
        case Diagram():
            return f"{as_text(block)}\n\n{wrapped(one_line(block.legend('Starred')))}"
    return ""


def _underlined(text: str, mark: str) -> str:
    lines = wrapped(one_line(text))
    return f"{lines}\n{mark * max(map(len, lines.split(chr(10))))}"


def _derivation(block: Derivation) -> str:
    lead = f"  {block.subject.text} "
    rows = [f"= {plain_text(step)}" for step in block.lines]
    width = max((len(rule.text) for rule, _ in block.cases), default=0)
    for index, (rule, condition) in enumerate(block.cases):
        rows.append(f"{' ' if index else '='} {rule.text:{width}}   if {condition.text}")
    if block.remark:
        rows.append(f"  {plain_text(block.remark)}")
    pad = " " * len(lead)
    return "\n".join(
        wrapped(row.replace("\n", " "), pad if index else lead, pad + "    ")
        for index, row in enumerate(rows)
    )
