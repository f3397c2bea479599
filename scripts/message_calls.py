"""The messages and phrases in the source, found by `ast`, and what can be wrong with them."""

import ast
import string
from pathlib import Path
from typing import NamedTuple, Optional

ROOT = Path(__file__).resolve().parents[1]
SEVERITIES = {"error": "error", "bad_input": "error", "no_solution": "error", "warning": "warning", "note": "note"}
DEFINING_MODULES = ("messages", "errors")  # of core/base
CONCERNING = {"points", "observations", "rows"}  # what `**network.concerning(...)` gives


class Call(NamedTuple):
    """A call of one of SEVERITIES, or of `Text`."""

    file: str
    line: int
    function: str
    code: Optional[str]  # None for a Text, or if it is no literal
    template: Optional[str]  # None if it is no literal
    values: dict  # each name, with the Texts that may stand there, if its expression shows them all
    all_values_seen: bool  # False if it has `**` of something unknown
    sequels: tuple  # the Texts of a `.followed_by`, each as (Call, whether it always follows)

    @property
    def place(self):
        return f"{self.file}:{self.line}"


def shipped_calls():
    """Every call in the shipped code, in the order of the files."""
    paths = [*ROOT.glob("*.py"), *(ROOT / "core").rglob("*.py"), *(ROOT / "processing").rglob("*.py")]
    sources = {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in paths}
    del sources["core/base/errors.py"]  # it only passes its arguments on
    return [call for file in sorted(sources) for call in calls_in(sources[file], file)]


def calls_in(source, file):
    """The calls in one file's text, by line."""
    return _Module(ast.parse(source), file).calls()


def placeholders(template):
    """Each one's name, without an attribute or index."""
    fields = [(field, spec) for _, field, spec, _ in string.Formatter().parse(template) if field is not None]
    names = [field.partition(".")[0].partition("[")[0] for field, _ in fields]
    return names + [name for _, spec in fields for name in placeholders(spec)]


def faults_of(calls, options):
    """A line for each thing that is wrong. `options` are the names that a template may use in capitals."""
    first_use = {}
    for call in calls:
        if call.function != "Text":
            if call.code is None:
                yield f"{call.place}: the code is no literal"
            elif not all(word.isalnum() and word == word.lower() for word in call.code.split("-")):
                yield f"{call.place}: the code {call.code} is not kebab-case"
            elif first_use.setdefault(call.code, call) is not call:
                yield f"{call.place}: the code {call.code} is taken at {first_use[call.code].place}"
        if call.template is None:
            yield f"{call.place}: the template is no literal"
            continue
        for name in placeholders(call.template):
            if name.isupper() and name not in options:
                yield f"{call.place}: there is no option {name}"
            elif not name.isupper() and call.all_values_seen and name not in call.values:
                yield f"{call.place}: {{{name}}} has no value"


class _Module:
    def __init__(self, tree, file):
        self._nodes, self._file = list(ast.walk(tree)), file
        self._functions = {  # only what is imported counts, since `error` is a common name
            alias.asname or alias.name: alias.name
            for node in self._nodes
            if isinstance(node, ast.ImportFrom) and (node.module or "").rpartition(".")[2] in DEFINING_MODULES
            for alias in node.names
            if alias.name in (*SEVERITIES, "Text")
        }
        self._definitions = [node for node in self._nodes if isinstance(node, ast.FunctionDef)]
        self._scope = {node: outer for outer in reversed(self._definitions) for node in ast.walk(outer)}
        self._followers = {}  # an expression, and the calls of `.followed_by` on it
        for node in self._nodes:
            for origin in self._origins(node.func.value) if _is_method_call(node, "followed_by") else ():
                self._followers.setdefault(origin, []).append(node)

    def calls(self):
        return sorted((self._call(node) for node in self._nodes if self._function(node)), key=lambda call: call.line)

    def _function(self, node):
        if not isinstance(node, ast.Call):
            return None
        if isinstance(node.func, ast.Attribute) and getattr(node.func.value, "id", "") in DEFINING_MODULES:
            return node.func.attr if node.func.attr in (*SEVERITIES, "Text") else None
        return self._functions.get(getattr(node.func, "id", None))

    def _call(self, node):
        function = self._function(node)
        literals = [_literal(each) for each in node.args]
        code, template, *_ = [None, *literals, None] if function == "Text" else [*literals, None, None]
        given = dict(self._named((each.arg, each.value) for each in node.keywords))
        values = {name: self._texts(value) for name, value in given.items() if name}
        sequels = tuple(self._sequels(node, always=True, seen=()))
        return Call(self._file, node.lineno, function, code, template, values, None not in given, sequels)

    def _named(self, pairs):
        """The names and expressions, with `**` unpacked. The name is None where its contents cannot be seen."""
        for name, value in pairs:
            origin, *others = [value] if name else self._origins(value)
            if name or others:
                yield name, value
            elif isinstance(origin, ast.Dict):
                yield from self._named(zip(map(_literal, origin.keys), origin.values))
            elif _is_method_call(origin, "concerning"):
                yield from dict.fromkeys(CONCERNING, origin).items()
            else:
                yield None, value

    def _texts(self, node):
        origins = self._origins(node)
        return tuple(map(self._call, origins)) if all(self._function(each) == "Text" for each in origins) else ()

    def _sequels(self, node, always, seen):
        followers = [each for each in self._followers.get(node, ()) if each not in seen]
        always = always and len(followers) == 1
        for follower in followers:
            for origins in map(self._origins, follower.args):
                texts = [self._call(each) for each in origins if self._function(each) == "Text"]
                yield from ((text, always and len(origins) == 1) for text in texts)
            yield from self._sequels(follower, always, (*seen, follower))

    def _origins(self, node, seen=()):
        """The expressions that a value can come from, through conditions, variables and this file's functions."""
        steps = [] if node in seen else self._steps_back(node)
        return list(dict.fromkeys(each for step in steps for each in self._origins(step, (*seen, node)))) or [node]

    def _steps_back(self, node):
        if isinstance(node, ast.IfExp):
            return [node.body, node.orelse]
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            bodies = [each for each in self._definitions if each.name == node.func.id]
            return [each.value for body in bodies for each in ast.walk(body) if isinstance(each, ast.Return)]
        if isinstance(node, ast.Name) and (scope := self._scope.get(node)):
            parameters = [each.arg for each in scope.args.args]
            if node.id not in parameters:
                return list(_assigned(node.id, scope))
            position = parameters.index(node.id)
            callers = [each for each in self._nodes if _is_call(each, scope.name) and scope.name.startswith("_")]
            return [each.args[position] for each in callers if position < len(each.args)]
        return []


def _assigned(name, scope):
    for node in ast.walk(scope):
        for target in node.targets if isinstance(node, ast.Assign) else ():
            both_tuples = isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple)
            pairs = zip(target.elts, node.value.elts) if both_tuples else [(target, node.value)]
            yield from (value for each, value in pairs if isinstance(each, ast.Name) and each.id == name)


def _literal(node):
    """Its value, or None. In `self.counted or "..."` the first is an observation type's, and a literal there."""
    if isinstance(node, ast.BoolOp) and isinstance(node.values[0], ast.Attribute):
        node = node.values[-1]
    return node.value if isinstance(node, ast.Constant) else None


def _is_method_call(node, name):
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr == name


def _is_call(node, name):
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == name
