"""A class's marks, as text, CSV or JSON, and as a file of feedback for each student."""

import json
import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from exactprice.files import require_format
from exactprice.marking import Question, Status
from exactprice.teaching.folder import write_new_files
from exactprice.teaching.marks.scores import Submission
from exactprice.text import as_csv, as_table, one_line, wrapped

FORMAT = "exactprice-mark/1"
FORMATS = ("text", "csv", "json")

_MOST_STEPS_LISTED = 10
_WORDS_OF_VALUES = (
    "true|false|[aep]|[ap]m|t|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
)


@dataclass(frozen=True, repr=False)
class Marks:
    title: str
    questions: tuple[Question, ...]
    source: str
    """Where the questions come from, in words."""
    submissions: tuple[Submission, ...]
    """In the order given."""
    notes: tuple[str, ...] = ()
    """Doubts about the questions."""

    def __repr__(self) -> str:
        return f"<Marks of {len(self.submissions)} files, out of {len(self.questions)}>"

    @property
    def first_wrong_steps(self) -> Counter[str]:
        """How many students first go wrong at each question."""
        return Counter(v.subject for each in self.submissions for v in each.first_wrong_steps)

    def render(self, format: str = "text", *, reveal: bool = True, feedback: bool = True) -> str:
        """As text, csv or json. Without `reveal`, feedback holds the right answers back."""
        require_format(format, FORMATS)
        if format == "text":
            written = [each.feedback(reveal) for each in self.submissions if feedback]
            return "\n\n".join([*self._summary(), *written]) + "\n"
        if format == "csv":
            return as_csv(self._rows(reveal))
        data = {
            "format": FORMAT,
            "title": self.title,
            "questions": list(map(str, self.questions)),
            "first_wrong_steps": dict(self.first_wrong_steps.most_common()),
            "submissions": [each.as_data(reveal) for each in self.submissions],
        }
        return json.dumps(data, indent=2) + "\n"

    def save_feedback(self, folder: str | os.PathLike[str], *, reveal: bool = True) -> list[Path]:
        """A new text file for each student, named after as much of their path as is their own."""
        paths = [Path(os.path.abspath(each.file)) for each in self.submissions]
        shared = os.path.commonpath([path.parent for path in paths]) if paths else ""
        files, taken = {}, Counter[str]()
        for path, submission in zip(paths, self.submissions, strict=True):
            stem = re.sub(r"[^\w .,-]", "_", "-".join(path.relative_to(shared).parts))[-200:]
            taken[stem.lower()] += 1
            number = f"({taken[stem.lower()]})" * (taken[stem.lower()] > 1)
            files[f"{stem}{number}.txt"] = submission.feedback(reveal) + "\n"
        return write_new_files(Path(folder), files)

    def _summary(self) -> Iterator[str]:
        about = f"The {len(self.questions)} questions are those of {self.source}."
        yield "\n".join(wrapped(one_line(line)) for line in (self.title, about) if line)
        rows = [
            [each.file, each.shown_score, str(each.counts[Status.BLANK]), _first_steps(each)]
            for each in self.submissions
        ]
        yield as_table(["file", f"out of {len(self.questions)}", "blank", "first wrong step"], rows)
        flags = [f"{each.file}: {flag}." for each in self.submissions for flag in each.flags]
        if flags:
            yield "\n".join(["To look at", *(wrapped(one_line(x), "  ", "      ") for x in flags)])
        if steps := self.first_wrong_steps.most_common(_MOST_STEPS_LISTED):
            rows = [[subject, str(count), self._usual_slip(subject)] for subject, count in steps]
            yield as_table(["commonest first wrong steps", "students", "usual slip"], rows)

    def _usual_slip(self, subject: str) -> str:
        steps = (v for each in self.submissions for v in each.first_wrong_steps)
        slips = Counter(slip for v in steps if v.subject == subject for slip in v.mistakes)
        return "".join(f"{slip} ({count})" for slip, count in slips.most_common(1))

    def _rows(self, reveal: bool) -> Iterator[list[object]]:
        steps = self.first_wrong_steps
        yield [
            *("file", "score", "out_of", *Status),
            *("first wrong step", "students with that step", "flags", "feedback"),
        ]
        for each in self.submissions:
            first = [verdict.subject for verdict in each.first_wrong_steps]
            yield [
                *(_as_text(each.file), each.shown_score, each.out_of),
                *(each.counts[status] for status in Status),
                *(_first_steps(each), max(map(steps.__getitem__, first), default=None)),
                *("; ".join(each.flags), each.feedback(reveal).partition("\n")[2]),
            ]


def _first_steps(submission: Submission) -> str:
    return "; ".join(verdict.subject for verdict in submission.first_wrong_steps)


def _as_text(name: str) -> str:
    """A spreadsheet would take 007, 1e5 or Mar-3 for a value, unless an apostrophe leads."""
    words = re.findall(r"[^\W\d_]+", name.lower())
    return "'" * all(re.fullmatch(_WORDS_OF_VALUES, word) for word in words) + name
