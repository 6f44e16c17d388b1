"""However a file was saved, it reads as the clean one does, or is refused with the cause."""

import io
import json
import pickle
import zipfile
from datetime import datetime

import openpyxl
import pytest

import exactprice as ep
from exactprice.casefile.document import read_setting, with_settings

TABLE = "node,bid,ask,cash\nroot,10,10,0\nu,8.5,1600,3.25\nd,6,6,-1\n"
NODES = {
    "root": {"price": 10},
    "u": {"bid": 8.5, "ask": 1600, "cash": 3.25},
    "d": {"price": 6, "cash": -1},
}
TOML = """title = "Café"
[nodes]
root = {price = 10}
u = {bid = "8½", ask = 1600, cash = 3.25}
d = {price = 6, cash = -1}
"""
GERMAN = TABLE.replace(",", ";").replace(".", ",")
EXPECTED = ep.Case(nodes=NODES).tree.nodes


@pytest.mark.parametrize(
    "text, name",
    [
        (TABLE.replace("8.5", "8½"), "a.csv"),
        (TOML, "a.toml"),
        (json.dumps({"title": "Café", "nodes": NODES}, ensure_ascii=False), "a.json"),
    ],
    ids=["csv", "toml", "json"],
)
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(write, text, name, encoding, newline):
    case = ep.load(write(text.replace("\n", newline).encode(encoding), name))
    assert case.tree.nodes == EXPECTED
    assert case.title in ("Café", "a")
    assert bool(case.notes) == (encoding == "cp1252")


def test_a_named_code_page(write):
    path = write(f"Дерево\n{TABLE}".encode("cp1251"), "a.csv")
    assert ep.load(path, encoding="cp1251").title == "Дерево"


@pytest.mark.parametrize(
    "text",
    [
        GERMAN,
        GERMAN.replace("1600", "1.600,0"),
        GERMAN.replace("1600", "1\u00a0600"),
        GERMAN.replace("3,25", "3,250"),
        "sep=;\n" + GERMAN,
        TABLE.replace(",", "\t"),
        "My tree, by node,,,\n,,,\n" + TABLE + ",,,\n\n",
        TABLE.replace("node,bid,ask", " Node , BID,Ask ")
        .replace("root", " Root")
        .replace(",6,6", ", 6 ,6"),
        TABLE.replace("1600", '"1,600.00"').replace("-1", "−1"),
        TABLE.replace("8.5", "$8.50").replace("3.25", "325%").replace("-1", "1-"),
        TABLE.replace("8.5", '"=""17/2"""').replace("3.25", "3 1/4"),
        TABLE.replace("cash", "cash,Notes").replace("-1", "-1,the low one"),
        "\n".join("," + line for line in TABLE.splitlines()),
        "node;price;bid;ask;cash;exercise;next\nroot;10;;;;WAHR;u, d\nu;;8,5;1600;3,25;\nd;6;;;-1",
        f"```csv\n{TABLE}```\n",
    ],
)
def test_spreadsheets(write, text):
    tree = ep.load(write(text, "tree.csv")).tree
    assert [node.numbers for node in tree] == [node.numbers for node in EXPECTED.values()]


@pytest.mark.parametrize(
    "text, cause",
    [
        (TABLE.replace("1600", '"1,600"'), "could be 1600 or the decimal 1.600"),
        (GERMAN.replace("1600", "1.600"), "could be 1600"),
        ("node;price\nroot;1,000\nu;2\nd;1", "could be 1000"),
        (TABLE.replace("1600", "1,600"), "under no heading"),
        *(
            (TABLE.replace("3.25", date), "looks like a date")
            for date in [
                "2-Jan",
                "Jan-02",
                "1/2/2026",
                "2026-01-02",
                "01.02.2026",
                "01/02",
                "02. Jan",
                "1月2日",
            ]
        ),
        (TABLE.replace("3.25", "#DIV/0!"), "spreadsheet error"),
        (TABLE.replace("-1", "(1)"), "negative"),
        ("node,price,notes\nroot,10\nu,12,5\nd,8", "may have shifted"),
        (TABLE.replace("cash", "csah"), "Did you mean 'cash'"),
        (TABLE.replace("cash", "bid"), "repeated"),
        (TABLE + "u,1,2,3", "line 5: node 'u' is repeated"),
        (TABLE.replace("node", "name"), "column named node"),
    ],
)
def test_what_is_ambiguous_is_refused(write, text, cause):
    with pytest.raises(ep.InputError, match=cause):
        ep.load(write(text, "tree.csv"))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


ROWS = [
    ["My tree"],
    [],
    [None, "Node", "bid", "ask", "cash", "exercise"],
    [None, "root", 10, 10, 0, True],
    [None, "u", "8 1/2", 1600.0, 3.25, True],
    [None, "d", 6, 6.000000000000001, -1, True],
]


def test_a_table_of_nodes_in_a_workbook(write):
    case = ep.load(write(workbook(Remarks=[["see the next sheet"]], Tree=ROWS), "tree.xlsx"))
    assert case.tree.nodes == EXPECTED
    assert case.title == "My tree"


def archive(parts):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in parts.items():
            file.writestr(name, content)
    return saved.getvalue()


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: workbook(A=ROWS, B=ROWS), "'A' and 'B' both hold"),
        (lambda: workbook(A=[[1, 2]]), "column named node"),
        (lambda: workbook(A=[*ROWS, [None, "e", datetime(2026, 1, 2)]]), "line 7.*like a date"),
        (lambda: workbook(A=[*ROWS, [None, "e", "=1+2"]]), "saved without their values"),
        (lambda: workbook(A=ROWS)[:900], "damaged"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(99), "old .xls"),
        (lambda: archive({"content.xml": "<a/>"}), "not an .xlsx"),
        (lambda: archive({"xl/workbook.xml": bytes(41_000_000)}), "bytes once unpacked"),
        (lambda: workbook(A=[{"XFD": 1}] * 1300), "cells in use"),
    ],
)
def test_unusable_workbooks(write, make, cause):
    with pytest.raises(ep.InputError, match=cause):
        ep.load(write(make(), "tree.xlsx"))


def test_a_setting_reaches_into_a_list():
    document = {"model": {"cost": [1, 2], "dividends": [{"cash": 1}]}}
    changed = with_settings(document, {"model.cost.0": None, "model.dividends.0.cash": 3})
    assert changed == {"model": {"cost": [2], "dividends": [{"cash": 3}]}}
    assert document["model"] == {"cost": [1, 2], "dividends": [{"cash": 1}]}
    with pytest.raises(ep.InputError, match="'cost' is a list of 2, numbered from 0"):
        with_settings(document, {"model.cost.2": 1})


def test_a_decimal_keeps_its_text_even_when_sent_to_a_worker():
    assert pickle.loads(pickle.dumps(read_setting("1.2_0e2"))).text == "1.20e2"
