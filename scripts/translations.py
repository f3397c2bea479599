#!/usr/bin/env python3
"""Keep the catalogues in locale/ in step with the source.

    scripts/translations.py update             add new texts to every catalogue, and drop those that are gone
    scripts/translations.py missing de         list the texts without a translation, each after its number
    scripts/translations.py merge de < FILE    take in lines of a number, a space and a translation

The numbers are places in the catalogues, the same in each, and hold until the next `update`. In both lists a line
break is written as \\n.
"""

import argparse
import runpy
import string
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HEADER = """# NetAdjust in the language {code}. The translations are model-made and unreviewed.
# Correct a msgstr and save the file as UTF-8: nothing is compiled. docs/languages.md explains the braces.
msgid ""
msgstr ""
"Project-Id-Version: NetAdjust\\n"
"Language: {code}\\n"
"MIME-Version: 1.0\\n"
"Content-Type: text/plain; charset=UTF-8\\n"
"Content-Transfer-Encoding: 8bit\\n"
"""
FORMS_AFTER_A_NUMBER = {"de": 2, "es": 2, "fr": 2, "ru": 3}


def read(code):
    """A catalogue's translations by their English, in its order."""
    from netadjust.core.base.po_file import entries

    path = ROOT / "locale" / f"{code}.po"
    return dict(entries(path.read_text("utf-8"))) if path.exists() else {}


def write(code, translations, files):
    """`files` has, for a text, the first file that uses it."""
    blocks = [HEADER.format(code=code)]
    for english, translation in translations.items():
        place = f"#: {files[english]}\n" if english in files else ""
        blocks.append(f"{place}msgid {_quoted(english)}\nmsgstr {_quoted(translation)}\n")
    (ROOT / "locale" / f"{code}.po").write_text("\n".join(blocks), "utf-8")


def _quoted(text):
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def fault_of(english, translation, code):
    """What is wrong with a translation, or None. It must show the same values in the same formats."""
    if not translation:
        return "it has no translation"
    try:
        fields = _fields(translation)
    except ValueError as failure:
        return f"its braces are wrong: {failure}"
    if differing := _shown(fields) ^ _shown(_fields(english)):
        return f"its placeholders differ: {' '.join(sorted(differing))}"
    for name, spec, _ in fields:
        if name not in [each[0] for each in _fields(english)]:
            return f"there is no value {name}"
        allowed = {FORMS_AFTER_A_NUMBER[code], 2} if spec.startswith("?") else {FORMS_AFTER_A_NUMBER[code]}
        if "|" in spec and spec.count("|") + 1 not in allowed:
            return f"{{{name}:{spec}}} needs {FORMS_AFTER_A_NUMBER[code]} forms"
    return None


def _fields(template):
    return [field[1:] for field in string.Formatter().parse(template) if field[1] is not None]


def _shown(fields):
    """A count is the same with its noun as without. Words that only agree with a count are the translator's."""
    return {
        f"{{{name}!{conversion or 's'}:{',' if '|' in spec else spec}}}"
        for name, spec, conversion in fields
        if not spec.startswith("?")
    }


def update():
    from netadjust.scripts.shipped_texts import shipped_texts

    files = shipped_texts()
    for code in FORMS_AFTER_A_NUMBER:
        known = read(code)
        translations = {english: known.get(english, "") for english in files}
        write(code, translations, files)
        print(f"{code}: {list(translations.values()).count('')} of {len(files)} missing")


def missing(code):
    for number, (english, translation) in enumerate(read(code).items(), 1):
        if not translation:
            print(number, english.replace("\n", "\\n"))


def merge(code, lines):
    """Take in those that are sound, and name the others. The result is the exit status."""
    translations, refused = read(code), 0
    texts, files = list(translations), _files_named_in(code)
    for line in filter(str.strip, lines):
        number, _, translation = line.rstrip("\n").partition(" ")
        if not (number.isdigit() and 1 <= int(number) <= len(texts)):
            raise SystemExit(f"Nothing was merged. This line begins with no entry's number: {line}")
        english, translation = texts[int(number) - 1], translation.replace("\\n", "\n")
        if fault := fault_of(english, translation, code):
            print(f"{number} is refused, since {fault}\n    {english}")
            refused += 1
        else:
            translations[english] = translation
    write(code, translations, files)
    print(f"{code}: {refused} refused, {list(translations.values()).count('')} still missing")
    return 1 if refused else 0


def _files_named_in(code):
    from netadjust.core.base.po_file import entries

    blocks = (ROOT / "locale" / f"{code}.po").read_text("utf-8").split("\n\n")
    return {
        english: block.partition("\n")[0].removeprefix("#: ")
        for block in blocks
        if block.startswith("#: ")
        for english, _ in entries(block)
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("update")
    for name in ("missing", "merge"):
        commands.add_parser(name).add_argument("code", choices=FORMS_AFTER_A_NUMBER)
    given = parser.parse_args()
    if given.command == "update":
        return update()
    return missing(given.code) if given.command == "missing" else merge(given.code, sys.stdin)


if __name__ == "__main__":
    runpy.run_path(str(ROOT / "tests" / "conftest.py"))
    sys.exit(main())
