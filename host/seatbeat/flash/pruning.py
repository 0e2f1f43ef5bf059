"""Leaves out of the board's modules what only a host uses, since it would take the board's heap."""

import ast
from collections.abc import Iterable, Mapping


def pruned(sources: Mapping[str, str], users: Iterable[str]) -> dict[str, str]:
    """Without the definitions and imports that neither they nor the sources of `users` mention.

    A name is judged by its spelling alone, so some that are not needed stay.
    """
    trees = {path: ast.parse(source) for path, source in sources.items()}
    outside = {name for source in users for name in _reached_for(ast.parse(source))}
    size = None
    while size != (size := sum(_size(tree) for tree in trees.values())):
        wanted = outside.union(*map(_reached_for, trees.values()))
        for tree in trees.values():
            _prune(tree, wanted)
    return {path: ast.unparse(tree) for path, tree in trees.items()}


def _reached_for(tree: ast.Module) -> set[str]:
    """The names that it may take from another module."""
    nodes = list(ast.walk(tree))
    imported = {node.name for node in nodes if isinstance(node, ast.alias)}
    return imported | {node.attr for node in nodes if isinstance(node, ast.Attribute)}


def _prune(tree: ast.Module, wanted: set[str]) -> None:
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    read = {name.id for name in names if isinstance(name.ctx, ast.Load)}
    for node in tree.body:
        if isinstance(node, ast.ImportFrom):  # no module of the board passes a name on
            node.names = [alias for alias in node.names if (alias.asname or alias.name) in read]
    tree.body = [node for node in tree.body if _is_needed(node, read | wanted)]


def _is_needed(node: ast.stmt, used: set[str]) -> bool:
    match node:
        case ast.ImportFrom(names=names):
            return bool(names)
        case ast.FunctionDef(name) | ast.ClassDef(name) | ast.Assign([ast.Name(name)]):
            return name in used
        case ast.Assign([ast.Tuple(targets)]):
            return any(ast.unparse(target) in used for target in targets)
    return True


def _size(tree: ast.Module) -> int:
    return sum(len(node.names) if isinstance(node, ast.ImportFrom) else 1 for node in tree.body)
