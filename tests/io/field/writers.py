"""The simulated survey in the formats of total stations, and the level line as a DiNi writes it."""

import math

from netadjust.tests.field_survey import LEVEL_LINE, POINTS, SETUPS, angle_text, azimuth, length_text


def place(name, length, axes):
    east, north, height = (length_text(value, length) for value in POINTS[name])
    return [east, north, height] if axes == "en" else [north, east, height]


def readings(sight, angle, length):
    """Slope distance, direction and zenith."""
    return length_text(sight.slope, length), angle_text(sight.direction, angle), angle_text(sight.zenith, angle)


def sdr_record(kind, ids, numbers, widths=(16, 16)):
    return (
        kind + "".join([*(each.rjust(widths[0]) for each in ids), *(each.ljust(widths[1]) for each in numbers)]) + "\n"
    )


def sdr(angle="deg", length="m", axes="ne", widths=(16, 16), from_horizon=False):
    options = f"{('deg', 'gon', 'mil').index(angle) + 1}{1 if length == 'm' else 2}11{1 if axes == 'ne' else 2}1"
    text = f"00NM{'SDR33' if widths[0] == 16 else 'SDR20'} V04-04.02 000007-Mar-24 09:00 {options}\n"
    text += ("13DU3\n" if length == "us_ft" else "") + f"01NM{'':45}3{2 if from_horizon else 1}\n"
    for setup in SETUPS:
        first = setup.sights[0]
        text += sdr_record(
            "02TP", [setup.station], [*place(setup.station, length, axes), length_text(setup.hi, length)], widths
        )
        text += sdr_record("07TP", [setup.station, first.target], ["0", angle_text(first.direction, angle)], widths)
        for sight in setup.sights:
            turned = sight._replace(zenith=(90 - sight.zenith) % 360) if from_horizon else sight
            slope, direction, vertical = readings(turned, angle, length)
            text += f"03NM{length_text(sight.ht, length)}\n"
            text += sdr_record("09F1", [setup.station, sight.target], [slope, vertical, direction], widths)
    return text


def gts7(angle="dms", length="m", axes="en"):
    lines = ["Some controller", f"UNITS   {'M' if length == 'm' else 'F'},{'D' if angle == 'dms' else 'G'}"]
    for setup in SETUPS:
        first = setup.sights[0]
        lines += [
            f"STN     {setup.station},{length_text(setup.hi, length)},",
            f"XYZ     {','.join(place(setup.station, length, axes))}",
            f"BKB     {first.target},{angle_text(azimuth(setup.station, first.target), angle)},0.0000",
        ]
        for sight in setup.sights:
            slope, direction, zenith = readings(sight, angle, length)
            lines += [
                f"SS      {sight.target},{length_text(sight.ht, length)},PEG",
                f"SD      {direction},{zenith},{slope}",
            ]
    return "\n".join(lines) + "\n"


def gts6(angle="dms", by_cable=False):
    text = ""
    for setup in SETUPS:
        text += f"_'{setup.station}_(PEG_){setup.hi:.3f}"
        for sight in setup.sights:
            direction, zenith = (angle_text(each, angle, 4).replace(".", "").zfill(7) for each in sight[1:3])
            level = abs(sight.slope * math.sin(math.radians(sight.zenith)))
            text += (
                f"_+{sight.target}_ ?+{sight.slope * 1000:08.0f}m{zenith}+{direction}{angle[0]}+{level * 1000:08.0f}"
            )
            text += f"t60+00+00100_*PEG_,{sight.ht:.3f}"
    text += "_"
    return (
        "".join(f"\x02{text[at : at + 128]:128}1234\x03\r\n" for at in range(0, len(text), 128)) if by_cable else text
    )


def nikon(angle="dms", length="m", axes="ne"):
    lines = [
        "CO,Nikon RAW data format V2.00",
        "CO,Dist Units: " + {"m": "Metres", "ft": "Feet", "us_ft": "Feet US"}[length],
        "CO,Angle Units: " + {"dms": "DDDMMSS", "gon": "Gons", "deg": "Dec.Degrees", "mil": "Mils"}[angle],
        f"CO,Coord Order: {axes.upper()}Z",
        "CO,Zero VA: Zenith",
        *(f"UP,{setup.station},,{','.join(place(setup.station, length, axes))}," for setup in SETUPS),
    ]
    for setup in SETUPS:
        first, *others = setup.sights
        circle = angle_text(first.direction, angle)
        lines.append(f"ST,{setup.station},,{first.target},,{length_text(setup.hi, length)},{circle},{circle}")
        for record, sight in [("F1", first._replace(direction=33.0)), *(("SS", each) for each in others)]:
            lines.append(
                ",".join(
                    [record, sight.target, length_text(sight.ht, length), *readings(sight, angle, length), " 9:00:00"]
                )
            )
    return "\n".join(lines) + "\n"


def m5_record(tag, text, *values):
    blocks = [f"{kind:2} {value:>14} {unit:4}" for kind, value, unit in values] + [" " * 22] * (3 - len(values))
    return f"For M5|Adr 00001|{tag:3} {text:>27}|{'|'.join(blocks)}| \n"


def m5(angle="dms", length="m", axes="en"):
    unit, angular = "m" if length == "m" else "ft", angle.replace("dms", "DMS")
    text = m5_record("TI", "", ("ih", "9.999", unit))
    for setup in SETUPS:
        text += m5_record("TI", "KN STAT".ljust(27))
        text += m5_record("PI1", f"S{setup.station:>16}", *zip("YXZ", place(setup.station, length, axes), [unit] * 3))
        text += m5_record("TI", "INPUT".ljust(27), ("ih", length_text(setup.hi, length), unit))
        for sight in setup.sights:
            text += m5_record("TI", "", ("th", length_text(sight.ht, length), unit))
            text += m5_record(
                "PI1", sight.target, *zip(("SD", "Hz", "V1"), readings(sight, angle, length), (unit, angular, angular))
            )
    return text


def dini(length="m", types=("Rb", "Rf", "HD")):
    def staff(kind, name, reading, distance, code=""):
        unit = "m" if length == "m" else "ft"
        values = (kind, length_text(reading, length, 5), unit), (types[2], length_text(distance, length), unit)
        return m5_record("KD1", f"{name:>8}{code:5}10:00:001   1 ", *values)

    text = m5_record("TO", "Start-Line         BF     1")
    for setup in LEVEL_LINE:
        text += staff(types[0], *setup[:3]) + staff(types[1], setup[3], 9.9, 9.9, "#####")
        text += m5_record("TO", "Measurement repeated      1") + staff(types[1], *setup[3:])
    return text + m5_record("TO", "End-Line                  1")


def geodimeter(angle="dms", length="m", axes="ne", stated=True):
    lines = [f"23=21{1 if length == 'm' else 2}{('gon', 'dms', 'deg', 'mil').index(angle) + 1}"] if stated else []
    for setup in SETUPS:
        lines += [f"2={setup.station}", *map("{}={}".format, (37, 38, 39), place(setup.station, length, axes))]
        lines.append(f"3={length_text(setup.hi, length)}")
        for sight in setup.sights:
            lines += [f"5={sight.target}", *map("{}={}".format, (9, 7, 8), readings(sight, angle, length))]
            lines.append(f"6={length_text(sight.ht, length)}")
    return "\n".join(lines) + "\n"


SAMPLES = {write.__name__: write() for write in (sdr, gts7, gts6, nikon, m5, dini, geodimeter)}
