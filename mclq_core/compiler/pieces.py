"""Split a constraint that is a maximum into its pieces, each of which must hold.

`radius − min(distances)` has a peak for each distance, and a climb finds only one of them.
"""

from __future__ import annotations

from mclq_core.compiler.expression import Expr, apply

MAX_PIECES = 64  # of one constraint; one that has more stays whole
_DEEPEST = 2 * MAX_PIECES  # operations within which a maximum is looked for


def pieces(constraint: Expr) -> list[Expr]:
    """Expressions that are all at most zero where `constraint` is. Elsewhere the highest is its value."""
    found = list({id(piece): piece for piece in _split(constraint, True, _DEEPEST, {})}.values())
    varying = [piece for piece in found if piece.op != "constant" or piece.value > 0]
    return varying if 0 < len(varying) <= MAX_PIECES else [constraint]


def _split(node: Expr, highest: bool, depth: int, known: dict[tuple[int, bool], list[Expr]]) -> list[Expr]:
    """Expressions of which `node` is the highest, or else the lowest."""

    def of(part: Expr, same_way: bool = True) -> list[Expr]:
        key = id(part), highest == same_way
        if key not in known:  # a graph may reach a node in very many ways
            known[key] = _split(part, key[1], depth - 1, known)
        return known[key]

    if not depth or not node.args:
        return [node]
    first, last = node.args[0], node.args[-1]
    match node.op:
        case "select" if _picks_higher(node) is highest:
            found = of(node.args[1]) + of(last)
        case "abs" if highest:
            found = of(first) + [-piece for piece in of(first, False)]
        case "neg":
            found = [-piece for piece in of(first, False)]
        case "sqrt" if not highest:  # the highest could have pieces that are below zero
            found = [apply("sqrt", piece) for piece in of(first)]
        case "mul" if first.op == "constant" or last.op == "constant":
            factor, rest = (first, last) if first.op == "constant" else (last, first)
            found = [factor * piece for piece in of(rest, factor.value > 0)]
        case "add" | "sub":
            left, right = of(first), of(last, node.op == "add")
            found = [apply(node.op, a, b) for a in left for b in right]
        case _:
            found = []
    return found if 1 < len(found) <= MAX_PIECES else [node]


def _picks_higher(node: Expr) -> bool | None:
    """Whether a selection is the maximum of its two choices, or their minimum; None if it is neither."""
    condition, yes, no = node.args
    if condition.op not in ("lt", "le"):
        return None
    low, high = condition.args
    return True if yes is high and no is low else False if yes is low and no is high else None
