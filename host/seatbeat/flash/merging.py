"""Moves a module into the only one that imports it, since each takes 200 B of the board's heap."""

import ast
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from typing import NamedTuple

from seatbeat.flash.folding import imported_module, module_name


class _Import(NamedTuple):
    module: str
    plain: ast.ImportFrom | None  # the statement, if it is at the top and renames nothing


def merged(sources: Mapping[str, str], users: Mapping[str, str]) -> dict[str, str]:
    """Fewer modules, by path. None leaves its package, and those that `users` import stay."""
    trees = {path: ast.parse(source) for path, source in {**sources, **users}.items()}
    imports = {path: list(_imports(path, tree)) for path, tree in trees.items()}
    kept = list(sources)
    count = 0
    while count != (count := len(kept)):  # two importers of a module may have become one
        for guest in [path for path in kept if not path.endswith("/__init__.py")]:
            name = module_name(guest)
            hosts = [path for path in imports if any(i.module == name for i in imports[path])]
            if len(hosts) != 1 or hosts[0] in users:
                continue
            host = hosts[0]
            statements = [each.plain for each in imports[host] if each.module == name]
            together = PurePosixPath(host).parent == PurePosixPath(guest).parent
            if together and _move(trees[guest], trees[host], statements):
                kept.remove(guest)
                imports[host] += imports.pop(guest)
    return {path: ast.unparse(trees[path]) for path in kept}


def _imports(path: str, tree: ast.Module) -> Iterator[_Import]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (_Import(alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = imported_module(path, node)
            is_plain = node in tree.body and not any(alias.asname for alias in node.names)
            yield _Import(module, node if is_plain else None)
            yield from (_Import(f"{module}.{alias.name}", None) for alias in node.names)


def _move(guest: ast.Module, host: ast.Module, statements: list[ast.ImportFrom | None]) -> bool:
    """Put the guest's code in place of the statements that import it, unless names would clash."""
    body = [node for node in host.body if node not in statements]
    ours, theirs = dict(_globals(body)), dict(_globals(guest.body))
    if None in statements or any(ours[name] != theirs[name] for name in ours.keys() & theirs):
        return False
    at = next(at for at, node in enumerate(host.body) if node in statements)
    host.body = body[:at] + guest.body + body[at:]
    return True


def _globals(body: list[ast.stmt]) -> Iterator[tuple[str, object]]:
    """Each name that it binds, and to what. Only two imports of the same thing are equal."""
    for node in body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            origin = (node.level, node.module) if isinstance(node, ast.ImportFrom) else None
            yield from ((alias.asname or alias.name, (origin, alias.name)) for alias in node.names)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name, node
        else:
            names = (each for each in ast.walk(node) if isinstance(each, ast.Name))
            yield from ((name.id, node) for name in names if isinstance(name.ctx, ast.Store))
