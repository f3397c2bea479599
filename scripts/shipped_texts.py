"""Every English text that a user can be shown, and so needs a translation."""

import ast
import re
import string

from netadjust.core.tools.catalogue import ALGORITHMS
from netadjust.core.tools.inputs import CONTROL_FILE, ENCODING
from netadjust.scripts.message_calls import ROOT, calls_in

# The functions and classes whose plain strings are translated: their arguments, by position or keyword.
LABELLED = {
    "tr": (0,),
    "translated": (0,),
    "report_progress": (1,),
    "option": (1, 2),
    "Rule": (0,),
    "Look": (0,),
    "Column": (2, 4),
    "Algorithm": ("name", "help"),
    "ObservationType": (3, "counted"),
}

LABELLED_IN_FILE = {  # helpers that pass their strings on
    "core/base/messages.py": {"Text": (0,)},  # which it has no need to import
    "processing/parameters.py": {"_described": (1,)},
    "processing/template.py": {"_number": (1,), "_one_of_two": (2, 3), "_positive": (1,), "_filled": (1,)},
}


def shipped_texts():
    """Each text that has words, with the first file that uses it."""
    found = {}
    paths = [path for folder in ("core", "processing", "gui") for path in sorted((ROOT / folder).rglob("*.py"))]
    for path in [*paths, *sorted(ROOT.glob("*.py"))]:
        file = path.relative_to(ROOT).as_posix()
        described = _described(ALGORITHMS[path.parent.name]) if path.name == "spec.py" else ()
        for text in [*texts_in(path.read_text("utf-8"), file), *described]:
            found.setdefault(text, file)
    for text in (ENCODING.label, CONTROL_FILE.label, CONTROL_FILE.help):
        found.setdefault(text, "core/tools/inputs.py")
    return {text: file for text, file in found.items() if text and _has_words(text)}


def texts_in(source, file):
    """The templates of one file's messages and phrases, and its literal labels."""
    if re.search(r"import.*\b(messages|errors)\b|\b(messages|errors) import", source):
        yield from (call.template for call in calls_in(source, file))
    wanted = {**LABELLED, **LABELLED_IN_FILE.get(file, {})}
    if not re.search(rf"\b({'|'.join(wanted)})\(", source):
        return
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and (name := getattr(node.func, "id", getattr(node.func, "attr", ""))) in wanted:
            arguments = {**dict(enumerate(node.args)), **{each.arg: each.value for each in node.keywords}}
            for place in wanted[name]:
                yield from _literals(arguments.get(place))


def _literals(node):
    if isinstance(node, ast.IfExp):
        return [*_literals(node.body), *_literals(node.orelse)]
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def _described(algorithm):
    yield from (algorithm.name, algorithm.group, algorithm.help)
    for each in (*algorithm.inputs, *algorithm.all_options):
        yield from (each.label, each.help, getattr(each, "file_filter", ""), *getattr(each, "columns", {}).values())
    for each in algorithm.products:
        yield from (each.label, getattr(each, "file_filter", ""))
    yield from (label for label, _ in algorithm.figures.values())


def _has_words(template):
    """`{first}: {second}` and `″` need no translation."""
    parts = list(string.Formatter().parse(template))
    return any(re.search("[A-Za-z“]", words) or "|" in (spec or "") for words, _, spec, _ in parts)
