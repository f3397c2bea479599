"""Time and memory of `netadjust importfield` on 10,000 and 100,000 sights. Usage: field_files.py [FORMAT ...]"""

import random
import sys
import tempfile
from pathlib import Path

from harness import command_line

SIGHTS_IN_SETUP = 50
# For each format: the file's head, a station, and a sight to point {n}. Angles are gon, and lengths metres.
LAYOUTS = {
    "gsi": (
        "",
        "110001+S{n:07} 84..10+{n:08} 85..10+00500000 88..10+00001500\n",
        "110002+{n:08} 21.322+{hz5:08} 22.322+{v5:08} 31..00+{mm:08} 87..10+00001300\n",
    ),
    "sdr": ("00NMSDR33 V04-04.02 211111\n", "02TPS{n:015}\n", "09F1{blank:16}{n:16}{sd:<16.3f}{v:<16.4f}{hz:<16.4f}\n"),
    "gts7": ("UNITS M,G\n", "STN S{n},1.5,\n", "SS {n},1.3,\nSD {hz:.4f},{v:.4f},{sd:.3f}\n"),
    "nikon": (
        "CO,Angle Units: Gons\nCO,Dist Units: Metres\n",
        "ST,S{n},,,,1.5,0,0\n",
        "SS,{n},1.3,{sd:.3f},{hz:.4f},{v:.4f},09:00:00,\n",
    ),
    "gts6": ("", "_'S{n}_)1.500", "_+{n}_ ?+{mm:08}m1000000+{hz4:07}g+{mm:08}t60+00+00100_*_,1.300"),
    "m5": (
        "",
        "For M5|Adr 1|TI  KN STAT| | | |\nFor M5|Adr 1|PI1           S    S{n:011}|Y  {n} m|X  0 m| |\n",
        "For M5|Adr 1|PI1 {n:27}|SD {sd:14.3f} m   |Hz {hz:14.4f} gon |V1 {v:14.4f} gon |\n",
    ),
    "geodimeter": ("23=2111\n", "2=S{n}\n3=1.5\n", "5={n}\n6=1.3\n7={hz:.4f}\n8={v:.4f}\n9={sd:.3f}\n"),
    "rw5": ("MO,AD0,UN1,AU1\nLS,HI1.5,HR1.3\n", "OC,OPS{n},N {n},E 0\n", "SS,FP{n},AR{hz:.4f},ZE{v:.4f},SD{sd:.3f}\n"),
    "starnet": (".UNITS METERS GONS\n.3D\n", "DB S{n}\n", "DM {n} {hz:.4f} {sd:.3f} {v:.4f} 1.5/1.3\n"),
    "tdef": (
        "[General]\nCoordinateUnits=meters\nElevationHeightUnits=meters\nDistanceUnits=meters\nAngularUnits=degrees\n"
        "MissingValue=?\nSeparator=:\n[Stations]\n",
        "",
        "TerrObs=1:?:S{setup}:B:{n}:{deg:.5f}:?:{v:.5f}:?:{sd:.3f}:?:0:1.5:1.3:?:?:{setup}\n",
    ),
    "dna": (  # an angle, a zenith and a distance, each a record of its own, as in DynaML
        "!#=DNA 3.01 MSR\n",
        "",
        "A S{setup:<19}B{blank:19}{n:<34} 12 30 00.0000      2.0\n"
        "V S{setup:<19}{n:<54} 91 30 00.0000      2.0  1.500  1.300\n"
        "S S{setup:<19}{n:<40}{sd:14.3f}{blank:14}    0.002  1.500  1.300\n",
    ),
    "dynaml": (
        "<DnaXmlFormat>\n",
        "",
        "<DnaMeasurement><Type>A</Type><First>S{setup}</First><Second>B</Second><Third>{n}</Third><Value>12.3</Value>"
        "<StdDev>2</StdDev></DnaMeasurement>\n<DnaMeasurement><Type>V</Type><First>S{setup}</First><Second>{n}</Second>"
        "<Value>91.3</Value><StdDev>2</StdDev><InstHeight>1.5</InstHeight><TargHeight>1.3</TargHeight></DnaMeasurement>"
        "\n<DnaMeasurement><Type>S</Type><First>S{setup}</First><Second>{n}</Second><Value>{sd:.3f}</Value><StdDev>0.002"
        "</StdDev><InstHeight>1.5</InstHeight><TargHeight>1.3</TargHeight></DnaMeasurement>\n",
    ),
    "gvx": (  # a vector and its end point in place of a sight
        '<GVX VERSION="1.0">\n',
        "<POINT><ID>S{n}</ID><NAME>S{n}</NAME></POINT>\n",
        "<POINT><ID>{n}</ID><NAME>{n}</NAME></POINT>\n<GNSS_VECTOR><ID>v{n}</ID><INITIAL_POINT_ID>S{setup}"
        "</INITIAL_POINT_ID><TERMINAL_POINT_ID>{n}</TERMINAL_POINT_ID><ECEF_DELTAS><DX>{hz:.4f}</DX><DY>{v:.4f}</DY><DZ>"
        "{sd:.4f}</DZ></ECEF_DELTAS><CORRELATION_MATRIX><SDX>0.007</SDX><SDY>0.009</SDY><SDZ>0.007</SDZ><PXY>-0.3</PXY>"
        "<PXZ>0.1</PXZ><PYZ>-0.4</PYZ></CORRELATION_MATRIX></GNSS_VECTOR>\n",
    ),
    "landxml": (
        '<LandXML><Units><Metric linearUnit="meter" angularUnit="grads"/></Units>\n',
        '<InstrumentSetup id="{n}" stationName="S{n}" instrumentHeight="1.5"/>\n',
        '<RawObservation setupID="{setup}" horizAngle="{hz:.4f}" zenithAngle="{v:.4f}" slopeDistance="{sd:.3f}" '
        'targetHeight="1.3"><TargetPoint name="{n}"/></RawObservation>\n',
    ),
    "jobxml": (  # in degrees, and with all that a controller writes for a sight
        '<JOBFile><FieldBook><TargetRecord ID="t"><TargetHeight>1.3</TargetHeight></TargetRecord>\n',
        '<StationRecord ID="{n}"><StationName>S{n}</StationName></StationRecord>\n',
        '<PointRecord ID="p{n}"><Name>{n}</Name><Code>A</Code><Method>DirectReading</Method><SurveyMethod>Fix'
        "</SurveyMethod><Classification>Normal</Classification><Deleted>false</Deleted><Circle><HorizontalCircle>"
        "{hz}</HorizontalCircle><VerticalCircle>{v}</VerticalCircle><EDMDistance>{sd}</EDMDistance><Face>Face1</Face>"
        "<HorizontalCircleStandardError>0.0003</HorizontalCircleStandardError><VerticalCircleStandardError>0.0003"
        "</VerticalCircleStandardError><EDMDistanceStandardError>0.002</EDMDistanceStandardError><EDMMeasurementMode>"
        "Fine</EDMMeasurementMode></Circle><StationID>{setup}</StationID><BackBearingID>b</BackBearingID><TargetID>t"
        "</TargetID><Pressure>1014</Pressure><Temperature>16</Temperature><ComputedGrid><North>{sd}</North><East>{hz}"
        "</East><Elevation>{v}</Elevation></ComputedGrid></PointRecord>\n",
    ),
}
ENDINGS = {
    "landxml": "</LandXML>\n",
    "jobxml": "</FieldBook></JOBFile>\n",
    "dynaml": "</DnaXmlFormat>\n",
    "gvx": "</GVX>\n",
}


def job(name, sights):
    (head, station, sight), chance = LAYOUTS[name], random.Random(1)
    yield head
    for n in range(sights):
        hz, v, sd = chance.uniform(0, 399), chance.uniform(90, 110), chance.uniform(5, 500)
        whole = {"hz4": int(hz * 1e4), "hz5": int(hz * 1e5), "v5": int(v * 1e5), "mm": int(sd * 1000)}
        if n % SIGHTS_IN_SETUP == 0:
            yield station.format(n=n)
        yield sight.format(n=n, hz=hz, deg=hz * 0.9, v=v, sd=sd, blank="", setup=n - n % SIGHTS_IN_SETUP, **whole)
    yield ENDINGS.get(name, "")


def measured(name, sights):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.txt").write_text("".join(job(name, sights)))
        seconds, memory, said = command_line(["importfield", "job.txt", "--out", "out"], folder)
    if f"Observations: {sights if name == 'gvx' else 3 * sights}" not in said:
        sys.exit(said)
    return seconds, memory


if __name__ == "__main__":
    print("| Format | 10,000 sights | 100,000 sights | Ratio of time | Ratio of memory |\n|---|---|---|---|---|")
    for name in sys.argv[1:] or LAYOUTS:
        small, large = measured(name, 10_000), measured(name, 100_000)
        cells = [f"{seconds:.2f} s, {memory:.0f} MB" for seconds, memory in (small, large)]
        print("|", " | ".join([name, *cells, *(f"{b / a:.1f}" for a, b in zip(small, large))]), "|", flush=True)
