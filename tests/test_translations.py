"""The catalogues are whole and sound, and a run speaks the language that it is asked for."""

import re
from html import unescape

import numpy as np
import pytest

import netadjust
from netadjust.core.base import language
from netadjust.core.base.language import LANGUAGES, speaking
from netadjust.core.base.messages import Text
from netadjust.core.base.po_file import entries
from netadjust.scripts import translations
from netadjust.scripts.shipped_texts import shipped_texts, texts_in
from netadjust.tests.command import main
from netadjust.tests.manual import ROOT
from netadjust.tests.surveys import mesh

OTHERS = LANGUAGES[1:]
# No code, unit or name has one of these as a word, and hardly an English sentence lacks them.
ENGLISH_WORD = re.compile(
    r"(?<![\w`-])(the|of|is|are|and|or|to|in|by|with|for|from|not|no|at|as|has|was)(?![\w`-])", re.I
)


@pytest.fixture(scope="module")
def texts():
    return shipped_texts()


def words_of(report):
    return unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", report, flags=re.S))


def english_in(text):
    return [text[max(each.start() - 30, 0) : each.end() + 30] for each in ENGLISH_WORD.finditer(text)]


def example(name, **options):
    folder = ROOT / "examples" / name
    return netadjust.read(folder / "points.csv", folder / "observations.csv", crs="EPSG:25832", **options)


def faulty():
    """A blunder, shifted control, a side shot and a point that one distance cannot place."""
    survey = mesh()
    survey.rows[-1]["value"] += 0.08
    next(point for point in survey.points if point["fixed"])["east"] += 0.06
    survey.rows.append({"type": "distance", "station": "P1", "target": "X9", "value": 50.0, "sigma": 2.0})
    return survey


@pytest.mark.parametrize("code", OTHERS)
def test_every_text_has_a_translation_with_the_same_placeholders(code, texts):
    """If not, run scripts/translations.py: see docs/languages.md."""
    known = translations.read(code)
    faults = {text: translations.fault_of(text, known.get(text, ""), code) for text in texts}
    assert {text: fault for text, fault in faults.items() if fault} == {}


@pytest.mark.parametrize(
    ("translation", "fault"),
    [
        ("", "no translation"),
        ("{n:ряд|ряда|рядов}", "placeholders differ"),
        ("{n:ряд|ряда|рядов} {size:.2f}", "placeholders differ"),
        ("{n:ряд|ряда|рядов} {size:.1f} {FREE}", "placeholders differ"),
        ("{n:ряд|ряды} {size:.1f}", "needs 3 forms"),
        ("{n:,} {size:.1f} {m:?а|б}", "no value m"),
        ("{n:,} {size:.1f", "braces"),
    ],
)
def test_a_wrong_translation_is_seen(translation, fault):
    assert fault in translations.fault_of("{n:row|rows} {n:?is|are} off by {size:.1f}", translation, "ru")


def test_labels_and_templates_are_found_in_a_source():
    source = "from .messages import Text\nText('A {b}', b=1)\ntr('C' if d else 'E')\nreport_progress(0, 'F')\nlog('G')"
    assert set(texts_in(source, "example.py")) == {"A {b}", "C", "E", "F"}


def test_a_batch_is_merged_by_number_and_a_wrong_line_refused(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(translations, "ROOT", tmp_path)
    (tmp_path / "locale").mkdir()
    translations.write("de", {'Say "no".\nTwice.': "", "{n} rows": ""}, {"{n} rows": "a.py"})
    assert translations.merge("de", ['1 Sag "nein".\\nZweimal.\n', "2 {m} Zeilen\n"]) == 1
    assert translations.read("de") == {'Say "no".\nTwice.': 'Sag "nein".\nZweimal.', "{n} rows": ""}
    translations.missing("de")
    assert capsys.readouterr().out.endswith("\n2 {n} rows\n")


def test_a_catalogue_is_read_as_an_editor_leaves_it():
    text = (
        'msgid ""\r\nmsgstr "Language: de\\n"\r\n\r\nmsgid ""\r\n"Set"\r\n"-up"\r\nmsgstr ""\r\n"Auf"\r\n"stellung"\r\n'
    )
    text += '#, fuzzy\n#~ msgid "Old"\n#~ msgstr "Alt"\n\nmsgid "a"\nmsgstr "b"\n#, fuzzy\nmsgid "c"\nmsgstr "d"\n'
    assert list(entries(text)) == [("Set-up", "Aufstellung"), ("a", "b"), ("c", "")]


def test_a_correction_needs_no_compiling_and_a_slip_loses_no_message(tmp_path, monkeypatch):
    (tmp_path / "de.po").write_text('msgid "A {n}"\nmsgstr "Ein {n}"\nmsgid "B {n}"\nmsgstr "Zwei {m}"\n', "utf-8-sig")
    monkeypatch.setattr(language, "CATALOGUES", tmp_path)
    monkeypatch.setattr(language, "_catalogue", language._catalogue.__wrapped__)
    with speaking("de"):
        assert [str(Text("A {n}", n=1)), str(Text("B {n}", n=2)), str(Text("C"))] == ["Ein 1", "B 2", "C"]
    (tmp_path / "de.po").unlink()
    assert str(Text("A {n}", n=1)) == "A 1"  # English reads no catalogue


@pytest.mark.parametrize(
    ("code", "counts", "noun"),
    [
        ("ru", (1, 21, 101), "пункт."),
        ("ru", (2, 4, 22, 104), "пункта."),
        ("ru", (0, 5, 11, 12, 14, 111, 100), "пунктов."),
        ("fr", (0, 1), "point n'a"),
        ("fr", (2,), "points n'ont"),
        ("de", (0, 2, 21), "Punkte ließen"),
        ("es", (1,), "punto no"),
    ],
)
def test_a_count_takes_the_languages_plural(code, counts, noun):
    with speaking(code):
        for count in counts:
            assert f"{count} {noun}" in str(Text("{count:point|points} could not be determined.", count=count))


def test_numbers_and_lists_are_local_and_names_stay():
    with speaking("de"):
        text = Text("{size:,.1f} {name} {ids:2}", size=np.float64(12345.67), name="1,000.5", ids=["1.1", "1.2", "3"])
        assert str(text) == "12\xa0345,7 1,000.5 1.1, 1.2 und 1 weitere"


@pytest.mark.parametrize("reject", [False, True])
def test_the_russian_report_of_a_faulty_network_holds_no_english(reject):
    english = netadjust.adjust(faulty().read(), reject=reject)
    russian = netadjust.adjust(faulty().read(), reject=reject, language="ru")
    assert len(russian.warnings) >= 3
    assert len(english_in(words_of(english.report))) > 50
    assert english_in(words_of(russian.report) + " ".join(russian.warnings)) == []
    assert '<html lang="ru">' in russian.report
    assert f"{russian.summary['sigma0']:.3f}".replace(".", ",") in russian.report


@pytest.mark.parametrize(
    ("algorithm", "name", "options"),
    [
        ("adjust", "gnss", {"estimate": "scale", "variance_components": True}),
        ("lpadjust", "control", {"p": 1}),
        ("misclosures", "control", {}),
        ("misclosures", "levelling", {"max_levelling": 0.1}),
        ("compare", "dam", {}),
        ("candidates", "plan", {}),
        ("predict", "plan", {}),
        ("optimize", "plan", {"tolerance": 6, "strategy": "eliminate"}),
        ("optimizeweights", "plan", {"tolerance": 3.5}),
        ("reducerounds", "control", {}),
    ],
)
def test_the_other_russian_reports_hold_none_either(algorithm, name, options):
    result = getattr(netadjust, algorithm)(example(name), language="ru", **options)
    assert english_in(words_of(result.report)) == []


def test_the_command_writes_the_same_data_in_any_language(tmp_path, capsys):
    files = [str(path) for path in faulty().save(tmp_path)]
    for code in ("en", "fr"):
        assert main(["adjust", *files, "--reject", "--language", code, "--out", str(tmp_path / code)]) == 0
    said = capsys.readouterr()
    assert "Degrés de liberté" in said.out
    assert "Avertissement" in said.err
    differing = {
        p.name for p in (tmp_path / "en").iterdir() if p.read_bytes() != (tmp_path / "fr" / p.name).read_bytes()
    }
    assert differing == {"report.html", "summary.json"}


def test_an_error_keeps_its_language_and_code_and_the_next_call_is_english(tmp_path, capsys):
    with pytest.raises(netadjust.InputError) as russian:
        mesh().read(angle_unit="dms", language="ru")
    with pytest.raises(netadjust.InputError) as english:
        mesh().read(angle_unit="dms")
    assert english_in(str(english.value))
    assert english_in(str(russian.value)) == []
    assert russian.value.message.code == english.value.message.code
    assert main(["importgama", str(tmp_path / "lost.gkf"), "--language", "ru", "--out", str(tmp_path)]) == 2
    assert "не читается: Нет такого файла" in capsys.readouterr().err
    assert main(["importgama", "a.gkf", "--language", "it", "--out", str(tmp_path)]) == 2
    assert "--language is 'it'" in capsys.readouterr().err


def test_an_update_keeps_the_language():
    first = netadjust.adjust(mesh().read(), language="es")
    second = first.update(add={"type": ["distance"], "station": ["P1"], "target": ["X9"], "value": [5], "sigma": [2]})
    assert any("indeterminado" in each for each in second.warnings)
    assert '<html lang="es">' in second.report
