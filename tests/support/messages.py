"""The texts in the source, and which of them a run can come to."""

import ast
from dataclasses import dataclass
from functools import cache

from .fields import ROOT

FOLDERS = ("core", "processing_provider", "standalone")
# What these are given is a whole message, and not a piece of one.
SPEAKERS = {"require", "InputError", "warn", "info"}


@dataclass(frozen=True)
class Text:
    """A string of the source, with {} for its values. The wordings of one `advice` are a text's `wordings`."""

    file: str
    line: int
    wordings: tuple
    is_advice: bool = False
    opens_message: bool = False


@dataclass(frozen=True)
class Definition:
    """A function, class or constant at the top of a module, with the (module, name) of those that it uses."""

    texts: list
    uses: set
    is_stored: bool


def _wording(node):
    if isinstance(node, ast.JoinedStr):
        return "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def _called(node):
    return getattr(node.func, "id", getattr(node.func, "attr", "")) if isinstance(node, ast.Call) else ""


def _gather(node, file, texts, names, opens_message=False):
    """Docstrings do nothing. Nor do annotations, but for those of a request, from which its parts are made."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if _called(node) == "advice":
        texts.append(Text(file, node.lineno, tuple(map(_wording, node.args)), is_advice=True))
        return
    annotations = getattr(node, "returns", None), getattr(node, "annotation", None)
    children = [child for child in ast.iter_child_nodes(node) if child not in annotations]
    if isinstance(node, ast.ClassDef) and node.name.endswith("Request"):
        children += [each.annotation for each in node.body if isinstance(each, ast.AnnAssign)]
    if _wording(node) is not None:
        texts.append(Text(file, node.lineno, (_wording(node),), opens_message=opens_message))
        children = [child for child in children if isinstance(child, ast.FormattedValue)]
    elif isinstance(node, ast.Name):
        names.add((node.id,))
    elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
        names.add((node.value.id, node.attr))
    for child in children:
        is_first_term = opens_message and isinstance(node, ast.BinOp) and child is node.left
        _gather(child, file, texts, names, is_first_term or _called(node) in SPEAKERS)


def _imports(tree, module):
    """The path from the project's root of each name that a module imports from it."""
    return {
        alias.asname or alias.name: (*module[: -node.level], *(node.module or "").split("."), alias.name)
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.level
        for alias in node.names
    }


def _defined(node):
    if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
        return [node.name]
    return [each.id for each in ast.walk(node) if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)]


@cache
def definitions():
    """Every definition, by its path from the project's root, such as ("core", "jobs", "fit", "fit")."""
    found = {}
    for file in (file for folder in FOLDERS for file in (ROOT / folder).rglob("*.py")):
        module, tree = file.relative_to(ROOT).with_suffix("").parts, ast.parse(file.read_text("utf-8"))
        imported = _imports(tree, module)
        for node in tree.body:
            texts, names = [], set()
            _gather(node, "/".join(module), texts, names)
            uses = {tuple(filter(None, (*imported.get(first, (*module, first)), *rest))) for first, *rest in names}
            is_stored = "stored" in map(_called, getattr(node, "decorator_list", []))
            found |= {(*module, name): Definition(texts, uses, is_stored) for name in _defined(node)}
    return found


def texts_from(start, opens_model):
    """The texts of a definition, and of all that it uses. A model's file may hold an object of any stored class."""
    known = definitions()
    reached = {start} | {path for path, each in known.items() if opens_model and each.is_stored}
    waiting = list(reached)
    while waiting:
        new = (known[waiting.pop()].uses & known.keys()) - reached
        reached |= new
        waiting += new
    return [text for path in reached for text in known[path].texts]
