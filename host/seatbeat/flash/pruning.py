"""Leaves out of the board's modules what only a host uses, since it would take the board's heap."""

import ast
from collections.abc import Iterable, Mapping
from functools import cache


def pruned(sources: Mapping[str, str], users: Iterable[str]) -> dict[str, str]:
    """Without the definitions and imports that neither they nor the sources of `users` mention.

    A name is judged by its spelling alone, so some that are not needed stay.
    """
    trees = {path: ast.parse(source) for path, source in sources.items()}
    outside = _reached_for([node for source in users for node in ast.parse(source).body])
    size = None
    while size != (size := sum(_size(tree) for tree in trees.values())):
        wanted = outside.union(*(_reached_for(tree.body) for tree in trees.values()))
        for tree in trees.values():
            _prune(tree, wanted)
    _mentions.cache_clear()
    # A package needs no `__init__`, and nothing imports any other module that is left empty.
    return {path: ast.unparse(tree) for path, tree in trees.items() if tree.body}


@cache
def _mentions(statement: ast.stmt) -> tuple[set[str], set[str]]:
    """The variables that it reads, and the names that it may take from another module."""
    nodes = list(ast.walk(statement))
    read = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}
    imported = {n.name for n in nodes if isinstance(n, ast.alias)}
    return read, imported | {n.attr for n in nodes if isinstance(n, ast.Attribute)}


def _reached_for(body: list[ast.stmt]) -> set[str]:
    return {name for node in body for name in _mentions(node)[1]}


def _prune(tree: ast.Module, wanted: set[str]) -> None:
    read = {name for node in tree.body for name in _mentions(node)[0]}
    for at, node in enumerate(tree.body):
        if isinstance(node, ast.ImportFrom):  # no module of the board passes a name on
            names = [alias for alias in node.names if (alias.asname or alias.name) in read]
            tree.body[at] = ast.ImportFrom(node.module, names, node.level)
    tree.body = [node for node in tree.body if _is_needed(node, read | wanted)]


def _is_needed(node: ast.stmt, used: set[str]) -> bool:
    match node:
        case ast.ImportFrom(names=names):
            return bool(names)
        case ast.FunctionDef(name) | ast.ClassDef(name) | ast.Assign([ast.Name(name)]):
            return name in used
        case ast.Assign([ast.Tuple(targets)]):
            return any(ast.unparse(target) in used for target in targets)
        case ast.Expr(ast.Constant()) | ast.Pass():  # a docstring, or what folding left
            return False
    return True


def _size(tree: ast.Module) -> int:
    return sum(len(node.names) if isinstance(node, ast.ImportFrom) else 1 for node in tree.body)
