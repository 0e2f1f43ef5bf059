"""Shortens the names that only one module sees, before it is compiled for the board.

MicroPython keeps every distinct name of an attribute or a parameter on the heap, in a table that
doubles when it is full. With the same few names in every module, that table is half the size.
Functions keep their names, since a crash is reported by them.
"""

import ast
import symtable
from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import NamedTuple, TypeVar

Key = TypeVar("Key")


class _Use(NamedTuple):
    line: int  # from 0
    column: int  # in bytes
    name: str
    is_attribute: bool


def shortened(sources: Mapping[Key, str]) -> dict[Key, str]:
    """The modules of a whole program, which reaches no private attribute through a string."""
    trees = {key: ast.parse(source) for key, source in sources.items()}
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword) and node.arg}
    shared = _shared_attributes(trees.values())
    return {key: _shorten(sources[key], tree, keywords, shared) for key, tree in trees.items()}


def _shorten(source: str, tree: ast.Module, keywords: set[str], shared: set[str]) -> str:
    uses = sorted(_uses(tree), reverse=True)  # so that an edit moves no place that is yet to come
    # Python 3.11 does not tell where a name lies within an f-string.
    strings = (node for node in ast.walk(tree) if isinstance(node, ast.JoinedStr))
    quoted = {use.name for string in strings for use in _uses(string)}
    attributes = {use.name for use in uses if use.is_attribute and _is_private(use.name)}
    taken = {use.name for use in uses} | shared
    by_kind = {
        True: _short_names(attributes - shared - quoted, taken),
        False: _short_names(_parameters(source, tree) - keywords - quoted, taken),
    }
    lines = [bytearray(line) for line in source.encode().splitlines(keepends=True)]
    for line, column, name, is_attribute in uses:
        if name in by_kind[is_attribute]:
            lines[line][column : column + len(name)] = by_kind[is_attribute][name].encode()
    return b"".join(lines).decode()


def _uses(tree: ast.AST) -> Iterator[_Use]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.end_lineno and node.end_col_offset:
            yield _Use(node.end_lineno - 1, node.end_col_offset - len(node.attr), node.attr, True)
        elif isinstance(node, ast.Name | ast.arg):
            name = node.id if isinstance(node, ast.Name) else node.arg
            yield _Use(node.lineno - 1, node.col_offset, name, False)


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__") and name.isascii()


def _shared_attributes(trees: Iterable[ast.Module]) -> set[str]:
    """The attributes that a module may not rename alone.

    They are those that it reads and never sets, those that a class's body defines, and all those
    of a class that inherits.
    """
    shared: set[str] = set()
    for tree in trees:
        found = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
        stored = {node.attr for node in found if isinstance(node.ctx, ast.Store)}
        shared |= {node.attr for node in found} - stored
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                shared |= _members(node)
    return shared


def _members(definition: ast.ClassDef) -> set[str]:
    names = {use.name for use in _uses(definition)} if definition.bases else set()
    for statement in definition.body:
        if isinstance(statement, ast.FunctionDef):
            names.add(statement.name)
        else:
            names |= {use.name for use in _uses(statement)}
    return names


def _parameters(source: str, tree: ast.Module) -> set[str]:
    """Those whose name stands for nothing but a local variable anywhere in the module."""
    found = {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)} - {"self"}
    found -= {node.name for node in ast.walk(tree) if isinstance(node, ast.ExceptHandler)}
    scopes = [symtable.symtable(source, "module", "exec")]
    for scope in scopes:
        scopes += scope.get_children()
        for symbol in scope.get_symbols():
            is_local = isinstance(scope, symtable.Function) and not symbol.is_global()
            if not is_local or symbol.is_imported() or symbol.is_namespace():
                found.discard(symbol.get_name())
    return {name for name in found if name.isascii()}


def _short_names(names: set[str], taken: set[str]) -> dict[str, str]:
    free = (name for number in count() if (name := f"_{number}") not in taken)
    return dict(zip(sorted(names), free, strict=False))
