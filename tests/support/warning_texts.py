"""The text of every warning in the source, found without running it.

A warning is a sentence that reaches a variable, argument, key or function whose name has "warning"
in it, or the first argument of `Findings`. From there, names and calls are followed back to the
literals. What an f-string fills in becomes "…".
"""

import ast
import re
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGES = {"rhofit._base": "base", "rhofit": "interface"} | {
    f"rhofit.{name}": name for name in ("datasets", "forward", "inverse", "priors")
}
GAP = "…"
# The command prints the statements of a global study as warnings.
_OTHER_NAMES = {"global_indices.py": "statements"}
_FEWEST_WORDS = 3


def warning_texts():
    """Each text, with the file and line at which it is written."""
    found = {}
    for path in sorted(x for folder in PACKAGES.values() for x in (ROOT / folder).rglob("*.py")):
        if "_app" in path.parts or not re.search("warning|Findings", path.read_text("utf-8")):
            continue
        module = _module(path)
        for sink in module.sinks():
            for text, place in module.texts(sink, set()):
                # Text that starts with a space is added to a warning, and begins none.
                if len(re.findall(r"[A-Za-z]{2,}", text)) >= _FEWEST_WORDS and text[0] != " ":
                    found.setdefault(text, place)
    return found


@cache
def _module(path):
    return _Module(path)


class _Module:
    def __init__(self, path):
        self.path, self.tree = path, ast.parse(path.read_text(encoding="utf-8"))
        self.scope_of, self.values, self.imports = {}, {}, {}
        self._index(self.tree, self.tree)

    def _index(self, node, scope):
        """Notes what each name of each function may hold. A function holds what it returns."""
        self.scope_of[node] = scope
        for name, value in _bindings(node):
            self.values.setdefault((scope, name), []).append(value)
        if isinstance(node, ast.Return | ast.Yield | ast.YieldFrom) and node.value:
            self.values.setdefault((self.tree, scope.name), []).append(node.value)
        if isinstance(node, ast.ImportFrom) and (path := _path_of(node.module)):
            self.imports |= {x.asname or x.name: (path, x.name) for x in node.names}
        for child in ast.iter_child_nodes(node):
            self._index(child, node if isinstance(node, ast.FunctionDef) else scope)

    def sinks(self):
        """The expressions whose values are warnings."""
        named = re.compile(f"warning|{_OTHER_NAMES.get(self.path.name, 'warning')}").search
        for (_, name), values in self.values.items():
            yield from values if named(name) else ()
        for node in self.scope_of:
            match node:
                case ast.keyword(arg=str(name)) if named(name):
                    yield node.value
                case ast.Call(func=ast.Name(id="Findings"), args=[first, *_]):
                    yield first
                case ast.Dict():
                    for key, value in zip(node.keys, node.values, strict=True):
                        if isinstance(key, ast.Constant) and named(str(key.value)):
                            yield value

    def texts(self, node, seen):
        """The literals that can become the value of `node`."""
        if node in seen:
            return
        seen.add(node)
        match node:
            case ast.Constant(value=str()) | ast.JoinedStr():
                yield self._spelt(node), f"{self.path.relative_to(ROOT)}:{node.lineno}"
            case ast.Name(id=name) | ast.Attribute(value=ast.Name(id="self"), attr=name):
                module, values = self._looked_up(name, node)
                for value in values:
                    yield from module.texts(value, seen)
            case _:
                for part in _carriers(node):
                    yield from self.texts(part, seen)

    def _looked_up(self, name, node):
        for scope in (self.scope_of[node], self.tree):
            if (scope, name) in self.values:
                return self, self.values[scope, name]
        if name not in self.imports:
            return self, []
        path, name = self.imports[name]
        module = _module(path)
        return module, module.values.get((module.tree, name), [])

    def _spelt(self, node):
        match node:
            case ast.Constant(value=str(text)):
                return text
            case ast.JoinedStr():
                return "".join(map(self._spelt, node.values))
            case ast.FormattedValue(value=ast.Name(id=name)):
                module, values = self._looked_up(name, node)
                return module._spelt(values[0]) if len(values) == 1 else GAP
        return GAP


def _bindings(node):
    """The names that a statement gives a value, or adds one to."""
    match node:
        case ast.Assign(targets=[ast.Tuple(elts=targets)], value=ast.Tuple(elts=values)):
            pairs = zip(targets, values, strict=False)
        case ast.Assign(targets=[target]) | ast.NamedExpr(target=target):
            pairs = [(target, node.value)]
        case ast.AugAssign() | ast.AnnAssign() if node.value:
            pairs = [(node.target, node.value)]
        case ast.Call(func=ast.Attribute(attr="append" | "extend", value=target), args=[value]):
            pairs = [(target.body if isinstance(target, ast.IfExp) else target, value)]
        case ast.For() | ast.comprehension():
            pairs = [(node.target, node.iter)]
        case _:
            pairs = []
    for target, value in pairs:
        match target:
            case ast.Name(id=name) | ast.Attribute(attr=name):
                yield name, value
            case ast.Subscript(slice=ast.Constant(value=str(name))):
                yield name, value


def _carriers(node):
    """The parts of an expression whose text can begin its value."""
    match node:
        case ast.List() | ast.Tuple():
            return node.elts
        case ast.Starred() | ast.Subscript() | ast.NamedExpr():
            return [node.value]
        case ast.IfExp():
            return [node.body, node.orelse]
        case ast.BinOp(left=ast.JoinedStr() | ast.Constant()) | ast.BinOp(op=ast.Mult()):
            return [node.left]
        case ast.BinOp():
            return [node.left, node.right]
        case ast.ListComp() | ast.GeneratorExp():
            return [node.elt]
        case ast.Call(
            func=ast.Name(id="list" | "tuple" | "filter") | ast.Attribute(attr="fromkeys")
        ):
            return node.args
        case ast.Call():
            return [node.func]
    return []


def _path_of(module):
    for package in sorted(PACKAGES, key=len, reverse=True):
        if module.startswith(f"{package}."):
            path = ROOT.joinpath(PACKAGES[package], *module[len(package) + 1 :].split("."))
            return path.with_suffix(".py") if path.with_suffix(".py").is_file() else None
    return None
