"""A function's `if`s, rewritten so that both sides run in turn and their results are joined on the spot.

Tracing follows every path through a function, and an `if` for each of twenty obstacles makes a million.
Rewritten in this way they make one. Only an `if` whose sides just assign is rewritten. A `continue` or a
`return` that ends a side is first turned into that form.
"""

from __future__ import annotations

import ast
import copy
import functools
import inspect
import itertools
import textwrap
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

from mclq_core.compiler import joins

HELPERS = "__joins__"  # the global by which rewritten code reaches `joins`
_RESULT = "__result__"
_numbers = itertools.count()


@functools.lru_cache(maxsize=256)
def predicated(code: CodeType) -> CodeType:
    """The rewritten code, or `code` itself if its source is not at hand."""
    try:
        (function,) = ast.parse(textwrap.dedent(inspect.getsource(code))).body
    except (OSError, SyntaxError, ValueError):
        return code
    if not isinstance(function, ast.FunctionDef) or function.name != code.co_name:
        return code
    function.decorator_list = []
    ast.increment_lineno(function, code.co_firstlineno - 1)
    own_name = "" if function.name in code.co_freevars else f"global {function.name}"
    module = ast.parse(f"def enclosing({', '.join(code.co_freevars)}): {own_name or 'pass'}")
    module.body[0].body.append(_Rewriter().visit(function))  # type: ignore[attr-defined]
    enclosing = _inner_code(compile(ast.fix_missing_locations(module), code.co_filename, "exec"), "enclosing")
    return _inner_code(enclosing, code.co_name)


def _inner_code(code: CodeType, name: str) -> CodeType:
    return next(each for each in code.co_consts if isinstance(each, CodeType) and each.co_name == name)


def _call(helper: Callable[..., Any], *operands: ast.expr, lazily: bool = False) -> ast.expr:
    call: Any = ast.parse(f"{HELPERS}.{helper.__name__}({'lambda: 0, ' * len(operands)})", mode="eval").body
    for thunk, operand in zip(call.args, operands, strict=True):
        thunk.body = operand
    call.args = call.args if lazily else list(operands)
    return call


def _condition(test: ast.expr) -> ast.expr:
    """`test`, with `and`, `or` and `not` as operations, since each would be a branch of its own."""
    if isinstance(test, ast.BoolOp):
        helper = joins.both if isinstance(test.op, ast.And) else joins.either
        return _call(helper, *map(_condition, test.values), lazily=True)
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        return _call(joins.negated, _condition(test.operand))
    return test


def _only_assigns(block: list[ast.stmt]) -> bool:
    return all(
        isinstance(each, ast.Assign | ast.AugAssign | ast.Pass)
        or (isinstance(each, ast.If) and _only_assigns(each.body + each.orelse))
        for each in block
    )


def _assigned(block: list[ast.stmt]) -> Iterator[ast.expr]:
    for node in itertools.chain.from_iterable(map(ast.walk, block)):
        targets = (
            node.targets
            if isinstance(node, ast.Assign)
            else [node.target]
            if isinstance(node, ast.AugAssign)
            else []
        )
        for target in targets:
            yield from target.elts if isinstance(target, ast.Tuple) else [target]


def _without_jumps(block: list[ast.stmt], jump: type) -> list[ast.stmt]:
    """`block` without its `continue`s or `return`s. What followed one moves to the other side of its `if`."""
    for index, statement in enumerate(block):
        if isinstance(statement, jump):
            value = getattr(statement, "value", None)
            last = ast.Assign([ast.Name(_RESULT, ast.Store())], value) if value else ast.Pass()
            return [*block[:index], last]
        if isinstance(statement, ast.If) and any(isinstance(node, jump) for node in ast.walk(statement)):
            rest = block[index + 1 :]
            yes, no = (
                _without_jumps(side + copy.deepcopy(rest), jump)
                for side in (statement.body, statement.orelse)
            )
            return [*block[:index], ast.If(statement.test, yes, no)]
    return block


class _Rewriter(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        body = _without_jumps(node.body, ast.Return)
        if isinstance(node.body[-1], ast.Return) and _only_assigns(body[-1:]):
            node.body = [*body, *ast.parse(f"return {_RESULT}").body]
        return self.generic_visit(node)

    def visit_For(self, node: ast.For) -> ast.AST:
        body = _without_jumps(node.body, ast.Continue)
        node.body = body if _only_assigns(body[-1:]) else node.body
        return self.generic_visit(node)

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        self.generic_visit(node)
        return _call(joins.choose, _condition(node.test), node.body, node.orelse, lazily=True)

    def visit_If(self, node: ast.If) -> Any:
        changed = [each.value if isinstance(each, ast.Subscript) else each for each in _assigned([node])]
        can_join = _only_assigns([node]) and all(isinstance(each, ast.Name) for each in changed)
        self.generic_visit(node)
        if not can_join:
            return node
        names = sorted(set(map(ast.unparse, changed)))
        join, variables = f"__join{next(_numbers)}__", "".join(f"{name}, " for name in names)
        block: Any = ast.parse(
            f"{join} = {HELPERS}.Join(0, {names}, locals())\n"
            f"if {join}.runs_yes: pass\n"
            f"({variables}) = {join}.switch(locals())\n"
            f"if {join}.runs_no: pass\n"
            f"({variables}) = {join}.finish(locals())"
        ).body
        block[0].value.args[0], block[1].body, block[3].body = (
            _condition(node.test),
            node.body,
            node.orelse or block[3].body,
        )
        return block
