"""However a file was saved, it reads as the clean one does, or is refused with the cause."""

import json

import pytest

import exactprice as ep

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
