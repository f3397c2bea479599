"""Fuzz the reader of one field format with atheris. Anything but a result or an InputError is a finding.

    python3 -m venv --system-site-packages build/fuzz && build/fuzz/bin/pip install atheris
    build/fuzz/bin/python scripts/fuzz_field_files.py FORMAT [SAMPLE ...] [-max_total_time=300]

FORMAT is a choice of the option FORMAT, or `control` for a control list. It starts from the SAMPLE files, and from
the tests' simulated survey where `samples` has that in the format. Other flags are libFuzzer's. A finding is saved in
the current folder as crash-*.
"""

import runpy
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

ROOT = Path(__file__).resolve().parents[1]
runpy.run_path(str(ROOT / "tests" / "conftest.py"))


def samples(name):
    from netadjust.tests.io.field import (
        test_dynadjust,
        test_gsi,
        test_gvx,
        test_jobxml,
        test_landxml,
        test_rw5,
        test_starnet,
        test_tdef,
        writers,
    )

    more = {
        "gsi": [test_gsi.survey(), test_gsi.survey(16, "dms", "6"), str(test_gsi.levels(2))],
        "m5": [writers.dini()],
        "jobxml": [test_jobxml.survey(), test_jobxml.rtk(test_jobxml.QUALITY)],
        "landxml": [test_landxml.survey("decimal dd.mm.ss", style=style) for style in ("backsight", "hexml")],
        "rw5": [test_rw5.survey(), test_rw5.rtk()],
        "starnet": [
            test_starnet.survey(),
            test_starnet.vectors(".GPS FACTOR 2 VERT 3\nP B 38-06-00 145-12-00 40 !!!\n"),
            test_starnet.TRAVERSE,
        ],
        "gvx": [test_gvx.survey()],
        "tdef": [test_tdef.sights(), test_tdef.vectors()],
        "dynaml": test_dynadjust.samples(test_dynadjust.DynaML()),
        "dna": test_dynadjust.samples(test_dynadjust.Dna()),
        "control": [(ROOT / "examples/field/control.txt").read_text(), "id;x;y;z;fixed\nC1;1,5;2,5;3;EN\n"],
    }
    return [text.encode() for text in (writers.SAMPLES.get(name, ""), *more.get(name, ())) if text]


def main(name, arguments, folder):
    import netadjust

    path, corpus, starts = folder / "job.txt", folder / "corpus", samples(name)
    starts += [Path(each).read_bytes() for each in arguments if not each.startswith("-")]
    corpus.mkdir()
    for number, content in enumerate(starts):
        (corpus / str(number)).write_bytes(content)

    def attempt(content):
        path.write_bytes(content)
        try:
            if name == "control":
                return netadjust.importfield(ROOT / "examples/field/job.gsi", control=path, axes="ne").report
            return netadjust.importfield(path, format=name).report
        except netadjust.InputError as failure:
            return str(failure)

    for content in starts:  # a reader is imported by its first file
        attempt(content)
    for module in [module for key, module in sys.modules.items() if key.startswith("netadjust.core.io.field.")]:
        for each in list(vars(module).values()):
            for member in vars(each).values() if isinstance(each, type) else [each]:
                if hasattr(member, "__code__") and member.__module__ == module.__name__:
                    atheris.instrument_func(member)
    warnings.simplefilter("error", RuntimeWarning)
    flags = [each for each in arguments if each.startswith("-")]
    atheris.Setup([sys.argv[0], str(corpus), "-timeout=5", *flags], lambda content: attempt(content) and None)
    atheris.Fuzz()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], sys.argv[2:], Path(scratch))
