"""`exactprice price`."""

import math
from argparse import ArgumentParser, Namespace

from gmpy2 import mpq

from exactprice.cli import common
from exactprice.pricing.induction import SIDES
from exactprice.pricing.prices import Price, Request, price_market
from exactprice.rational import Extended, Infinity, rounded
from exactprice.text import one_line, wrapped

FORMAT = "exactprice-price/1"


def add_arguments(parser: ArgumentParser) -> None:
    common.add_case(parser)
    common.add_pricing(parser)
    parser.add_argument(
        "--precision",
        type=int,
        metavar="BITS",
        help="one enclosure at this precision, however wide",
    )
    common.add_json(parser)


def run(arguments: Namespace) -> int:
    case = common.read_case(arguments)
    request = Request(arguments.digits, arguments.method, arguments.precision, progress=True)
    with case.blamed():
        sides = [arguments.side] if arguments.side else SIDES
        prices = {side: price_market(case.market, side, request) for side in sides}
    if arguments.json:
        results = {side: price.to_json() for side, price in prices.items()}
        about = {"conventions": case.conventions, "notes": case.notes}
        common.emit(common.as_json({"format": FORMAT, "title": case.title, **results, **about}))
        return common.DONE
    lines = [wrapped(one_line(case.title))] if case.title else []
    lines += [wrapped(text, "  - ", "    ") for text in case.conventions]
    lines += [f"{side}  {_describe(price, request)}" for side, price in prices.items()]
    common.emit("\n".join(lines))
    return common.DONE


def _describe(price: Price, request: Request) -> str:
    if price.exact is not None:
        if str(price) != str(price.exact):
            return f"{price}  (exact, but shortened: --json has the whole fraction)"
        if price.exact.denominator == 1:
            return f"{price}  (exact)"
        if price.finite_decimal:
            return f"{price} = {price.finite_decimal}  (exact)"
        return f"{price} ~ {price.decimal}  (exact)"
    if request.precision is None:
        return f"{price.decimal}  (enclosed: proven to be the correct rounding)"
    lower, upper = _outward(price.lower, price.digits, -1), _outward(price.upper, price.digits, 1)
    return f"between {lower} and {upper}  (enclosed with {request.precision} bits)"


def _outward(bound: Extended, places: int, direction: int) -> str:
    if isinstance(bound, Infinity):
        return str(bound)
    return rounded(mpq(direction * math.ceil(direction * bound * 10**places), 10**places), places)
