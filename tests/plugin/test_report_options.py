"""The title block and the point list, through Processing."""

from netadjust.tests.plugin.layers import inputs
from netadjust.tests.reports import traverse


def test_the_title_block_is_filled_and_the_point_list_written(run, tmp_path):
    report, listed = tmp_path / "report.html", tmp_path / "pegs.txt"
    outputs = {"OUTPUT_REPORT": str(report), "OUTPUT_POINT_LIST": str(listed)}
    run("adjust", **inputs(traverse()), TITLE="Mill Lane", REPORT_ANGLES="gon", AXES="ne", **outputs)
    assert all(words in report.read_text("utf-8") for words in ("<dd>Mill Lane</dd>", " gon</td>"))
    assert listed.read_text("utf-8").startswith("R1,2400.0000,900.0000,,\n")
