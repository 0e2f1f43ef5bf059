"""Works out, before compiling, what the board would otherwise keep on its heap and look up.

MicroPython folds a constant only within its own module. Here it is folded wherever it is imported.
What serves only the type checker goes.
"""

import ast
from collections.abc import Iterator, Mapping
from importlib.util import resolve_name
from pathlib import PurePosixPath

Constants = dict[str, ast.expr]  # by the name that a module knows them by, such as "pins.ALARM"

_ARITHMETIC = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop)


def folded(sources: Mapping[str, str]) -> dict[str, str]:
    """The modules of a whole program, by path. A name in capitals is never bound twice."""
    trees = {path: _Untyped().visit(ast.parse(source)) for path, source in sources.items()}
    known: dict[str, Constants] = {}  # by module
    count = -1
    while count < (count := sum(map(len, known.values()))):  # one may be made of another
        for path, tree in trees.items():
            constants = dict(_imported(tree, path, known)) | dict(_defined(tree))
            known[module_name(path)] = constants
            for node in tree.body:
                if isinstance(node, ast.Assign):
                    _Folder(constants).visit(node)
    return {
        path: ast.unparse(_Folder(known[module_name(path)]).visit(tree))
        for path, tree in trees.items()
    }


def imported_module(path: str, node: ast.ImportFrom) -> str:
    """The full name of the module that a statement in the file at `path` imports from."""
    package = ".".join(PurePosixPath(path).parent.parts)
    return resolve_name("." * node.level + (node.module or ""), package)


def module_name(path: str) -> str:
    return path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


class _Untyped(ast.NodeTransformer):
    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        if isinstance(node.test, ast.Name) and node.test.id == "TYPE_CHECKING":
            return node.orelse or ast.Pass()
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.arg:
        return ast.arg(node.arg)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        plain = ast.Assign([node.target], node.value) if node.value else ast.Pass()
        return ast.copy_location(plain, node)


class _Folder(ast.NodeTransformer):
    def __init__(self, constants: Constants) -> None:
        self._constants = constants

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._constants.get(node.id, node) if isinstance(node.ctx, ast.Load) else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        name = f"{node.value.id}.{node.attr}" if isinstance(node.value, ast.Name) else ""
        return self._constants.get(name) or self.generic_visit(node)


def _imported(
    tree: ast.Module, path: str, known: Mapping[str, Constants]
) -> Iterator[tuple[str, ast.expr]]:
    for node in tree.body:
        if not isinstance(node, ast.ImportFrom):
            continue
        module = imported_module(path, node)
        for alias in node.names:
            name = alias.asname or alias.name
            if alias.name in known.get(module, {}):
                yield name, known[module][alias.name]
            for inner, value in known.get(f"{module}.{alias.name}", {}).items():
                yield f"{name}.{inner}", value


def _defined(tree: ast.Module) -> Iterator[tuple[str, ast.expr]]:
    for node in tree.body:
        for target, value in _bindings(node):
            if isinstance(value, ast.Call) and ast.unparse(value.func) == "const":
                value = value.args[0]
            if isinstance(target, ast.Name) and target.id.isupper() and _is_free_to_copy(value):
                yield target.id, value


def _bindings(node: ast.stmt) -> list[tuple[ast.expr, ast.expr]]:
    match node:
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
            return list(zip(targets, values, strict=False))
        case ast.Assign([target], value):
            return [(target, value)]
    return []


def _is_free_to_copy(value: ast.expr) -> bool:
    """A literal, or a sum of integers, which the compiler works out. One of floats it does not."""
    if isinstance(value, ast.Constant):
        return not isinstance(value.value, bytes)
    nodes = list(ast.walk(value))
    literals = (node.value for node in nodes if isinstance(node, ast.Constant))
    is_sum = all(isinstance(n, _ARITHMETIC) and not isinstance(n, ast.Div) for n in nodes)
    return is_sum and all(type(literal) is int for literal in literals)
