"""The unfolded tree. Functions belong to nodes, but hedges and measures belong to paths."""

from __future__ import annotations

import re
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias, TypeVar

from gmpy2 import mpq

from exactprice import limits
from exactprice.errors import InputError, quoted
from exactprice.market.node import Node
from exactprice.market.tree import Tree

Path: TypeAlias = tuple[str, ...]
"""The names of the nodes from the root on: an atom of the paper's filtration."""
PathLike: TypeAlias = str | Sequence[str]

T = TypeVar("T")
U = TypeVar("U")


class Weighted(NamedTuple):
    """A pair (P, S) at one path: its unconditional probability, and a price within the spread."""

    P: mpq
    S: mpq


class Process(Mapping[Path, T]):
    """An adapted process: a value for each path. A key may be anything `find_path` takes."""

    def __init__(self, tree: Tree, values: Mapping[Path, T]) -> None:
        self.tree = tree
        self._values = values

    def __getitem__(self, key: PathLike) -> T:
        return self._values[key if isinstance(key, tuple) else find_path(self.tree, key)]

    def __iter__(self) -> Iterator[Path]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr({label(self.tree, path): value for path, value in self.items()})

    def map(self, change: Callable[[T], U]) -> Process[U]:
        return Process(self.tree, {path: change(value) for path, value in self.items()})


def unfold(
    tree: Tree,
    start: T,
    advance: Callable[[Node, T], Sequence[T]],
    along: PathLike | None = None,
) -> Process[T]:
    """Forward induction. `advance` turns the value at a node into one for each successor.

    It covers the whole unfolded tree, or only the path `along`.
    """
    only = None if along is None else find_path(tree, along)
    if only is None:
        require_unfoldable(tree)
    values: dict[Path, T] = {(tree.root.name,): start}
    waiting = deque(values)
    while waiting:
        path = waiting.popleft()
        node = tree[path[-1]]
        if node.successors and (only is None or len(path) < len(only)):
            for name, value in zip(node.successors, advance(node, values[path]), strict=True):
                if only is None or name == only[len(path)]:
                    waiting.append((*path, name))
                    values[waiting[-1]] = value
    return Process(tree, values)


def all_paths(tree: Tree) -> list[Path]:
    """Every node of the unfolded tree, shorter paths first."""
    return list(unfold(tree, None, lambda node, _: [None] * len(node.successors)))


def unfolded_size(tree: Tree) -> tuple[int, int]:
    """How many nodes the unfolded tree has, and the total length of the paths to them."""
    routes = Counter({tree.root.name: 1})
    for node in tree:
        for name in node.successors:
            routes[name] += routes[node.name]
    return routes.total(), sum(routes[node.name] * (node.step + 1) for node in tree)


def is_unfoldable(tree: Tree) -> bool:
    paths, steps = unfolded_size(tree)
    return paths <= limits.PATHS and steps <= limits.PATH_STEPS


def require_unfoldable(tree: Tree) -> None:
    paths, steps = unfolded_size(tree)
    mend = "Choose one path instead, or use fewer steps"
    limits.require(paths, limits.PATHS, "nodes in the unfolded tree", mend)
    limits.require(steps, limits.PATH_STEPS, "steps on all paths together", mend)


def find_path(tree: Tree, key: PathLike) -> Path:
    """The path meant by a lattice's moves (`du`, `TH`), a node with one path to it, or `d/ud`."""
    if not isinstance(key, Sequence):
        raise InputError(f"expected a path, not {quoted(key)}")
    if not isinstance(key, str):
        return _follow(tree, list(key))
    key = _without_coins(tree, key)
    if (spelled := _spelled(tree, key)) is not None:
        return spelled
    if key not in tree.nodes and re.search("[/,]", key):
        return _follow(tree, [name.strip() for name in re.split("[/,]", key)])
    path = first_path(tree, tree[key].name)
    if not _is_only_path(tree, path):
        example = quoted(label(tree, path))
        raise InputError(f"several paths lead to node {quoted(key)}. Say which, as in {example}")
    return path


def find_node(tree: Tree, key: str) -> Node:
    """The node of that name, or the one at the end of that path."""
    key = _without_coins(tree, key)
    return tree[key if key in tree.nodes else find_path(tree, key)[-1]]


def first_path(tree: Tree, name: str) -> Path:
    """One of the paths that lead to a node."""
    names = [name]
    while parents := tree.parents[names[-1]]:
        names.append(parents[0])
    return tuple(reversed(names))


def label(tree: Tree, path: Path) -> str:
    """The shortest usual way to write a path, which `find_path` reads back."""
    if tree.moves and len(path) > 1:
        forks = [(tree[a].successors, b) for a, b in pairwise(path)]
        moves = "".join(
            tree.moves[names.index(name)] if names[1:] else "+" for names, name in forks
        )
        return re.sub(r"(.)\1{5,}", lambda run: f"{run[1]}{len(run[0])}", moves)
    if _is_only_path(tree, path):
        return path[-1]
    return "/".join(path[1:])


def _is_only_path(tree: Tree, path: Path) -> bool:
    return all(len(tree.parents[name]) <= 1 for name in path)


def _without_coins(tree: Tree, key: str) -> str:
    """Coin tosses as moves: `HT` is `ud`, unless the tree has a node of that very name."""
    if key in tree.nodes or not re.fullmatch(r"([HT][0-9]*)+\+?", key):
        return key
    moves = key.replace("H", "u").replace("T", "d")
    return moves if tree.moves == "ud" or moves in tree.nodes else key


def _spelled(tree: Tree, key: str) -> Path | None:
    if not tree.moves or not re.fullmatch(rf"([{tree.moves}]([1-9][0-9]{{0,4}})?)+\+?", key):
        return None
    names = [tree.root.name]
    for letter, times in re.findall("([a-z+])([0-9]*)", key):
        for _ in range(int(times or 1)):
            successors = tree[names[-1]].successors
            if len(successors) != (1 if letter == "+" else len(tree.moves)):
                raise InputError(f"the moves {quoted(key)} do not fit the steps of this lattice")
            names.append(successors[max(tree.moves.find(letter), 0)])
    return tuple(names)


def _follow(tree: Tree, names: list[str]) -> Path:
    if names[:1] != [tree.root.name]:
        names = [tree.root.name, *names]
    for parent, name in pairwise(names):
        if tree[name].name not in tree[parent].successors:
            raise InputError(f"node {quoted(name)} does not follow node {quoted(parent)}")
    return tuple(names)
