"""One HTML file that needs no network and no script: MathML for formulas, SVG for figures."""

import base64
import html
import re
from collections.abc import Sequence
from importlib.resources import files

from exactprice.report.document import (
    Blank,
    Block,
    Bullets,
    Derivation,
    Document,
    Heading,
    Inline,
    Link,
    Paragraph,
    Picture,
    Rendered,
    Table,
    spans,
)
from exactprice.report.figures import saved
from exactprice.report.notation import Atom, Math, words
from exactprice.text import one_line, printable

_LONGEST_UNBROKEN = 50  # characters


def render_html(document: Document, fragment: bool = False) -> Rendered:
    """A fragment carries its own style, and suits a notebook or another page."""
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    title = _escaped(one_line(document.title))
    sections = [b for b in document.blocks if isinstance(b, Heading) and b.level == 1 and b.anchor]
    links = " ".join(_inline(Link(section.text, section.anchor)) for section in sections)
    top = (f"<h1>{title}</h1>" if title else "") + (f"<nav>{links}</nav>" if links else "")
    body = "\n".join(['<div class="exactprice">', top, *map(_block, document.blocks), "</div>"])
    if fragment:
        page = f"<style>{style}</style>\n{body}\n"
    else:
        page = (
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"<title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n{body}\n</body>\n</html>\n"
        )
    return Rendered(page.encode("ascii", "xmlcharrefreplace").decode())


def _block(block: Block) -> str:
    match block:
        case Heading(level, text, anchor):
            identity = f' id="{anchor}"' if anchor else ""
            return f"<h{level + 1}{identity}>{_escaped(text)}</h{level + 1}>"
        case Paragraph(content):
            return f"<p>{_inline(content)}</p>"
        case Bullets(items):
            return f"<ul>{''.join(f'<li>{_inline(item)}</li>' for item in items)}</ul>"
        case Table(headers, rows):
            body = "\n".join(_row("td", row) for row in rows)
            head = f"<thead>{_row('th', headers)}</thead>"
            return f'<div class="wide"><table>{head}<tbody>\n{body}</tbody></table></div>'
        case Derivation():
            return _derivation(block)
        case Picture():
            caption = f"<figcaption>{_escaped(block.caption)}</figcaption>"
            return f"<figure>{_picture(block)}{caption}</figure>"
    raise AssertionError(block)


def _row(tag: str, cells: Sequence[Inline]) -> str:
    return f"<tr>{''.join(f'<{tag}>{_inline(cell)}</{tag}>' for cell in cells)}</tr>"


def _derivation(block: Derivation) -> str:
    rows = [_inline(step) for step in block.steps]
    if block.cases:
        cells = (
            f"<span>{_inline(a)}</span><span>{_inline([words('if '), b])}</span>"
            for a, b in block.cases
        )
        rows.append(f'<span class="cases">{"".join(cells)}</span>')
    subjects = [_inline(block.subject), *[""] * (len(rows) - 1)]
    lines = (
        f"<span>{a}</span><span>=</span><span>{b}</span>"
        for a, b in zip(subjects, rows, strict=True)
    )
    return f'<div class="derivation">{"".join(lines)}</div>'


def _picture(picture: Picture) -> str:
    image = saved(picture.draw, "svg")
    if b'href="#node-' in image:  # links work only if the picture is part of the page
        markup = image.decode()
        markup = markup[markup.index("<svg") :].replace(' target="_blank"', "")
        return re.sub(r"<(metadata|style)\b.*?</\1>", "", markup, flags=re.DOTALL)
    source = f"data:image/svg+xml;base64,{base64.b64encode(image).decode()}"
    return f'<img alt="{_escaped(picture.caption)}" src="{source}">'


def _inline(inline: Inline) -> str:
    def written(span: object) -> str:
        if isinstance(span, Math):
            return _math(span)
        if isinstance(span, Link):
            return f'<a href="#{span.anchor}">{_escaped(span.text)}</a>'
        return '<span class="blank"></span>' if isinstance(span, Blank) else _escaped(str(span))

    return "".join(map(written, spans(inline)))


def _math(formula: Math) -> str:
    """Browsers do not break lines inside MathML, so a long formula is set in several parts."""
    gap = "</math><wbr><math>" if len(formula.text) > _LONGEST_UNBROKEN else ""
    atoms = (_atom(atom) + (gap if atom.may_break_after else "") for atom in formula.atoms)
    return f"<math>{''.join(atoms)}</math>"


def _atom(atom: Atom) -> str:
    if not atom.superscript:
        return atom.mathml
    return f"<msubsup>{atom.mathml}<mtext>{_escaped(atom.superscript)}</mtext></msubsup>"


def _escaped(text: str) -> str:
    return html.escape(printable(text))
