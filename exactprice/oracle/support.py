"""What a program under test says that it can do."""

from dataclasses import dataclass, replace

from exactprice.oracle.random_markets import Shape
from exactprice.oracle.trial import Request
from exactprice.pricing.induction import SIDES, Side, read_side
from exactprice.rational import ZERO


@dataclass(frozen=True)
class Support:
    """By default: any tree, given node by node, and both prices. Each field narrows that."""

    side: Side | None = None
    lattice: bool = False
    """It takes the parameters of a lattice rather than nodes."""
    zero_cost: bool = False
    binomial: bool = False
    american: bool = False
    puts_and_calls: bool = False
    """Only these payoffs. That implies `lattice`."""
    no_dividends: bool = False

    def __post_init__(self) -> None:
        if self.side is not None:
            read_side(self.side)

    @property
    def sides(self) -> tuple[Side, ...]:
        return (self.side,) if self.side else SIDES

    @property
    def takes_lattices(self) -> bool:
        return self.lattice or self.puts_and_calls

    def narrowed(self, shape: Shape) -> Shape:
        """The shape of random trees, less what is not supported."""
        return replace(
            shape,
            spreads=(ZERO,) if self.zero_cost else shape.spreads,
            successors=(2,) if self.binomial else shape.successors,
            barred=(False,) if self.american else shape.barred,
        )

    def allows(self, request: Request) -> bool:
        if "lattice" in request:
            lattice = request["lattice"]
            return not (
                (self.zero_cost and lattice["cost"])
                or (self.binomial and lattice["kind"] != "binomial")
                or (self.american and lattice["exercise"] != "american")
                or (self.puts_and_calls and lattice["payoff"] not in ("put", "call"))
                or (self.no_dividends and lattice["dividend_yield"])
            )
        quotes = {node["name"]: (node["bid"], node["ask"]) for node in request["nodes"]}

        def is_binomial(successors: list[str]) -> bool:
            return len(successors) == len({quotes[name] for name in successors}) in (0, 2)

        return not any(
            (self.zero_cost and node["bid"] != node["ask"])
            or (self.binomial and not is_binomial(node["next"]))
            or (self.american and not node["exercise"])
            for node in request["nodes"]
        )
