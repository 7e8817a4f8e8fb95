"""Evaluates the Python in a pyDCOP file, from a whitelist of syntax.

The text is parsed, and each allowed node becomes a closure; nothing is ever handed to Python to run. There
are no loops, and no value can grow: whole numbers are bounded, text has no operators, and a variable holds
only one number or text. So one evaluation takes time in proportion to `size`.
"""

import ast
import math
import operator
import textwrap
import warnings
from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import failing_as, quote
from udiscp_gym.documents.limits import MAX_EXPRESSION_CHARACTERS, MAX_EXPRESSION_DEPTH, check_limit

Scope = dict[str, Any]
Step = Callable[[Scope], Any]

_LARGEST_INTEGER = 2**63
_NO_RESULT = object()


def _number(value: Any) -> Any:
    if not isinstance(value, int | float):
        raise TypeError(f"{quote(value)} is not a number")
    if isinstance(value, int) and abs(value) > _LARGEST_INTEGER:
        raise OverflowError("a number is too large")
    return value


def _single(value: Any) -> Any:
    if isinstance(value, tuple | list | dict | set):
        raise TypeError("a variable can hold only a number or text")
    return value


def _power(base: float, exponent: float) -> float:
    estimate = math.pow(base, exponent)  # overflows at once where whole numbers would run for ever
    return base**exponent if 1 < abs(estimate) <= _LARGEST_INTEGER else estimate


def _round(number: float, digits: int | None = None) -> float:
    if digits is not None and abs(digits) > 100:
        raise OverflowError("too many digits to round to")
    return round(number, digits)


_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
}
_UNARY: dict[type, Callable[[Any], Any]] = {
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
}
_COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda item, items: item in items,
    ast.NotIn: lambda item, items: item not in items,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "bool": bool,
    "float": float,
    "int": int,
    "len": len,
    "max": lambda *values: max(map(_single, values[0] if len(values) == 1 else values)),
    "min": lambda *values: min(map(_single, values[0] if len(values) == 1 else values)),
    "pow": _power,
    "round": _round,
    "sum": lambda values: sum(map(_number, values)),
}
_COLLECTIONS: dict[type, Callable[[Any], Any]] = {ast.List: list, ast.Tuple: tuple, ast.Set: set}


class Expression:
    """An expression, or the body of a function, over some of a problem's variables.

    Attributes:
        variables: those that it reads, in order of first use.
        size: its number of syntax nodes.
        shape: equal for two expressions that differ only in the names of their variables.
    """

    def __init__(self, source: str, variables: Container[str], constants: Mapping[str, Any]) -> None:
        check_limit("characters in an expression", len(source), MAX_EXPRESSION_CHARACTERS)
        self.variables: list[str] = []
        self.size = 0
        self._known, self._constants = variables, constants
        self._assigned: set[str] = set()
        self._shape: list[Any] = []
        self._run = self._program(_parse(source))
        self.shape = tuple(self._shape)

    def __call__(self, values: Sequence[Any]) -> float:
        scope = dict(zip(self.variables, values, strict=True))
        try:
            result = self._run(scope)
            if result is _NO_RESULT:
                raise ValueError("it ends without a return")
            if math.isnan(_number(result)):
                raise ValueError("the result is not a number")
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            given = ", ".join(
                f"{name} = {quote(value)}" for name, value in zip(self.variables, values, strict=True)
            )
            cause = (
                f"{quote(error.args[0])} is not defined" if isinstance(error, KeyError) else str(error)[:200]
            )
            raise InputError(f"the expression fails{' for ' if given else ''}{given}: {cause}") from error
        return float(result)

    def _program(self, body: list[ast.stmt]) -> Step:
        if len(body) == 1 and isinstance(body[0], ast.Expr):
            return self._value(body[0].value, 0)
        return self._block(body, 0)

    def _enter(self, node: ast.AST, depth: int, *details: Any) -> None:
        check_limit("levels of nesting in an expression", depth, MAX_EXPRESSION_DEPTH)
        self.size += 1
        self._shape += (type(node), depth, *details)

    def _block(self, body: list[ast.stmt], depth: int) -> Step:
        self._shape.append(len(body))
        steps = [self._statement(statement, depth + 1) for statement in body]

        def run(scope: Scope) -> Any:
            for step in steps:
                if (result := step(scope)) is not _NO_RESULT:
                    return result
            return _NO_RESULT

        return run

    def _statement(self, node: ast.stmt, depth: int) -> Step:
        self._enter(node, depth)
        match node:
            case ast.Return(value=ast.expr() as value):
                return self._value(value, depth)
            case ast.If():
                test = self._value(node.test, depth)
                return _choice(test, self._block(node.body, depth), self._block(node.orelse, depth))
            case ast.Assign(targets=[ast.Name(id=name)]):
                return self._assignment(name, self._value(node.value, depth))
            case ast.AugAssign(target=ast.Name(id=name) as target):
                return self._assignment(name, self._value(ast.BinOp(target, node.op, node.value), depth))
            case ast.Pass():
                return lambda scope: _NO_RESULT
        raise _refusal("statement", node)

    def _assignment(self, name: str, value: Step) -> Step:
        if name in self._known or name in self._constants:
            raise InputError(f"assigning to the problem's variable {quote(name)} is not allowed")
        self._assigned.add(name)
        self._shape.append(name)

        def assign(scope: Scope) -> Any:
            scope[name] = _single(value(scope))
            return _NO_RESULT

        return assign

    def _value(self, node: ast.expr, depth: int) -> Step:
        depth += 1
        self._enter(node, depth, type(getattr(node, "op", None)))
        match node:
            case ast.Constant(value=int() | float() | str() as constant):
                return self._constant(constant)
            case ast.Name():
                return self._name(node.id)
            case ast.BinOp() if type(node.op) in _ARITHMETIC:
                return _arithmetic(_ARITHMETIC[type(node.op)], *self._values([node.left, node.right], depth))
            case ast.UnaryOp() if type(node.op) in _UNARY:
                return _call(_UNARY[type(node.op)], self._values([node.operand], depth))
            case ast.BoolOp():
                return _logic(isinstance(node.op, ast.Or), self._values(node.values, depth))
            case ast.Compare() if all(type(op) in _COMPARISONS for op in node.ops):
                tests = [_COMPARISONS[type(op)] for op in node.ops]
                self._shape += tests
                return _comparison(tests, self._values([node.left, *node.comparators], depth))
            case ast.IfExp():
                return _choice(*self._values([node.test, node.body, node.orelse], depth))
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name in _FUNCTIONS:
                self._shape.append(name)
                return _call(_FUNCTIONS[name], self._values(node.args, depth))
            case ast.List() | ast.Tuple() | ast.Set():
                collect = _COLLECTIONS[type(node)]
                return _call(lambda *items: collect(items), self._values(node.elts, depth))
            case ast.Dict() if all(node.keys):
                parts = [part for pair in zip(node.keys, node.values, strict=True) for part in pair if part]
                return _call(_dictionary, self._values(parts, depth))
            case ast.Subscript():
                return _call(operator.getitem, self._values([node.value, node.slice], depth))
        raise _refusal("syntax", node)

    def _values(self, nodes: Sequence[ast.expr], depth: int) -> list[Step]:
        return [self._value(node, depth) for node in nodes]

    def _constant(self, constant: Any) -> Step:
        if isinstance(constant, int) and abs(constant) > _LARGEST_INTEGER:
            raise InputError("a number in the expression is too large")
        self.size += len(constant) if isinstance(constant, str) else 0  # `max` walks through text
        self._shape.append(repr(constant))
        return lambda scope: constant

    def _name(self, name: str) -> Step:
        if name in self._constants:
            return self._constant(self._constants[name])
        if name in self._known:
            if name not in self.variables:
                self.variables.append(name)
            self._shape.append(self.variables.index(name))
        elif name in self._assigned:
            self._shape.append(name)
        elif name == "inf":
            return self._constant(math.inf)
        else:
            raise InputError(f"the expression uses {quote(name)}, which is not a variable")
        return operator.itemgetter(name)


def _parse(source: str) -> list[ast.stmt]:
    with failing_as(f"not a valid expression: {quote(source)}"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return ast.parse(textwrap.dedent(source).strip(), "function").body


def _refusal(what: str, node: ast.AST) -> InputError:
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
        return InputError(
            f"the function {quote(node.func.id)} is not allowed. Allowed: {', '.join(_FUNCTIONS)}"
        )
    with failing_as(f"the {what} {type(node).__name__} is not allowed"):  # it may be too deep to show
        shown = quote(ast.unparse(node).split("\n")[0])
    return InputError(f"the {what} {type(node).__name__} is not allowed: {shown}")


def _arithmetic(apply: Callable[[Any, Any], Any], left: Step, right: Step) -> Step:
    return lambda scope: _number(apply(_number(left(scope)), _number(right(scope))))


def _call(function: Callable[..., Any], arguments: list[Step]) -> Step:
    return lambda scope: function(*[argument(scope) for argument in arguments])


def _choice(test: Step, then: Step, otherwise: Step) -> Step:
    return lambda scope: then(scope) if test(scope) else otherwise(scope)


def _dictionary(*parts: Any) -> dict[Any, Any]:
    return dict(zip(parts[::2], parts[1::2], strict=True))


def _logic(stop_at: bool, operands: list[Step]) -> Step:
    def run(scope: Scope) -> Any:
        for operand in operands:
            if bool(value := operand(scope)) == stop_at:
                break
        return value

    return run


def _comparison(tests: list[Callable[[Any, Any], Any]], operands: list[Step]) -> Step:
    first, links = operands[0], list(zip(tests, operands[1:], strict=True))

    def run(scope: Scope) -> bool:
        left = first(scope)
        for test, operand in links:
            right = operand(scope)
            if not test(left, right):
                return False
            left = right
        return True

    return run
