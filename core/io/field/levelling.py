"""Staff readings of digital levels: set-ups, lines, and their sums between named points."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import isnan, nan
from typing import TYPE_CHECKING, NamedTuple

from ...base.messages import Text, note, warning

if TYPE_CHECKING:
    from .job import FieldJob

HEIGHT_TOLERANCE = 0.0015  # m, between a set-up's readings and the level's own heights, which may be rounded to 1 mm


class Staff(NamedTuple):
    """One reading, with the distance to the staff. Both are in metres."""

    point: str
    reading: float
    distance: float
    line: int


@dataclass
class LevelSetUp:
    backs: list[Staff] = field(default_factory=list)
    fores: list[Staff] = field(default_factory=list)
    intermediates: list[Staff] = field(default_factory=list)
    height: float = nan  # of the fore point, as the level computed it

    def rise_to(self, staffs: Sequence[Staff]) -> float:
        """Mean back less mean fore reading."""
        return _mean([each.reading for each in self.backs]) - _mean([each.reading for each in staffs])

    def length_to(self, staffs: Sequence[Staff]) -> float:
        """Mean back plus mean fore distance."""
        return _mean([each.distance for each in self.backs]) + _mean([each.distance for each in staffs])


@dataclass
class LevelLine:
    setups: list[LevelSetUp] = field(default_factory=list)
    height: float = nan  # at the start
    passes: int = 0  # readings of each staff in a set-up; 0 if that is not known


class LevelBook:
    """The level lines of one file. Tell back from fore by the record, never by the order."""

    def __init__(self) -> None:
        self.lines: list[LevelLine] = []
        self._open: LevelSetUp | None = None

    def start_line(self, passes: int = 0) -> None:
        """`passes` is 1 for BF and 2 for BFFB. Without it, a set-up ends with a `height` or when the points change."""
        self.lines.append(LevelLine(passes=passes))
        self._open = None

    def back(self, staff: Staff) -> None:
        self._setup_for(staff, is_back=True).backs.append(staff)

    def fore(self, staff: Staff) -> None:
        self._setup_for(staff, is_back=False).fores.append(staff)

    def intermediate(self, staff: Staff) -> None:
        """A sight from the set-up that is open, or else from the last one."""
        setups = self._line().setups
        (setups[-1] if setups else self._new_setup()).intermediates.append(staff)

    def height(self, height: float) -> None:
        """The level's own height, at the start of a line or at the end of a set-up. It serves only as a check."""
        if not self._line().setups:
            self._line().height = height
        elif self._open and self._open.backs and self._open.fores:
            self._open.height, self._open = height, None

    def _line(self) -> LevelLine:
        if not self.lines:
            self.start_line()
        return self.lines[-1]

    def _new_setup(self) -> LevelSetUp:
        self._open = LevelSetUp()
        self._line().setups.append(self._open)
        return self._open

    def _setup_for(self, staff: Staff, is_back: bool) -> LevelSetUp:
        setup, passes = self._open, self._line().passes
        if setup is None:
            return self._new_setup()
        same_side = setup.backs if is_back else setup.fores
        is_full = 0 < passes <= min(len(setup.backs), len(setup.fores))
        return self._new_setup() if is_full or (same_side and same_side[0].point != staff.point) else setup


def add_level_runs(jobs: Sequence[FieldJob]) -> None:
    """Give each job the height differences of its level lines. Points are named across all the files."""
    chains = [(job, chain) for job in jobs for line in job.levels.lines for chain in _chains(job, line)]
    named = {end for _, chain in chains for end in _ends(chain)}
    used: set[str] = set()
    renamed: dict[FieldJob, list[str]] = {job: [] for job in jobs}
    summed: dict[FieldJob, int] = dict.fromkeys(jobs, 0)
    for job, chain in chains:
        names = _Names(job, named, used)
        summed[job] += _add_runs(job, chain, names)
        used |= names.counters.keys()
        renamed[job] += [new for old, new in names.counters.items() if new != old]
    for job in jobs:
        _check_heights(job)
        if renamed[job]:
            job.messages.append(
                warning(
                    "level-points-renamed",
                    "In {file}, point numbers of an earlier level line recur. They were taken for other places, and "
                    "renamed: {points}. If one is the same mark, give it its number back.",
                    file=job.file,
                    points=renamed[job],
                )
            )
        if summed[job]:
            job.messages.append(
                note(
                    "turning-points-summed",
                    "In {file}, {count:numbered turning point was|numbered turning points were} summed into the runs.",
                    file=job.file,
                    count=summed[job],
                )
            )


class _Names:
    """The ids of one line. One of digits on which no line ends is a counter, and recurs for other places."""

    def __init__(self, job: FieldJob, named: set[str], used: set[str]) -> None:
        self._file, self._named, self._used = job.file, named, used
        self.counters: dict[str, str] = {}

    def is_counter(self, point: str) -> bool:
        return not point or (point.isdigit() and point not in self._named)

    def of(self, staff: Staff) -> str:
        point, place = staff.point, f"{self._file}@{staff.line}"
        if not self.is_counter(point):
            return point
        return self.counters.setdefault(point, f"{point}_{place}" if point in self._used else point) if point else place


def _chains(job: FieldJob, line: LevelLine) -> Iterator[list[LevelSetUp]]:
    """The line, cut wherever a set-up does not start on the last fore point."""
    chain: list[LevelSetUp] = []
    for setup in line.setups:
        if not (setup.backs and (setup.fores or setup.intermediates)):
            for staff in (*setup.backs, *setup.fores, *setup.intermediates):
                job.pass_over(Text("staff readings of an unfinished set-up"), staff.line)
            continue
        if chain and not (chain[-1].fores and chain[-1].fores[0].point == setup.backs[0].point):
            yield chain
            chain = []
        chain.append(setup)
    if chain:
        yield chain


def _ends(chain: list[LevelSetUp]) -> tuple[str, str]:
    return chain[0].backs[0].point, (chain[-1].fores or chain[-1].backs)[0].point


def _add_runs(job: FieldJob, chain: list[LevelSetUp], names: _Names) -> int:
    """Add the rows of one line, and give the count of its turning points that were summed away."""
    keeps_counters = any(end.isdigit() for end in _ends(chain))
    start, run, summed = names.of(chain[0].backs[0]), [], 0
    for setup, following in zip(chain, [*chain[1:], None]):
        for staff in setup.intermediates:
            _add_row(job, start, names.of(staff), [(setup, [staff])], staff.line)
        if not setup.fores:
            continue
        run.append((setup, setup.fores))
        fore = setup.fores[0]
        # A loop keeps its last turning point, since no row can end where it starts.
        closes_loop = following and following.fores and following.fores[0].point == start
        is_needed = following is None or following.intermediates or closes_loop
        if is_needed or not names.is_counter(fore.point) or (keeps_counters and fore.point):
            _add_row(job, start, names.of(fore), run, run[0][0].backs[0].line)
            start, run = names.of(fore), []
        else:
            summed += 1
    return summed


def _add_row(job: FieldJob, start: str, end: str, run: list[tuple[LevelSetUp, list[Staff]]], line: int) -> None:
    if start == end:
        job.pass_over(Text("level set-ups from a point to itself"), line)
        return
    rise = sum(setup.rise_to(staffs) for setup, staffs in run)
    kilometres = sum(setup.length_to(staffs) for setup, staffs in run) / 1000
    job.observation("height_diff", start, end, line, rise, length=kilometres if kilometres > 0 else nan)


def _check_heights(job: FieldJob) -> None:
    lines, largest = [], 0.0
    for line in job.levels.lines:
        height = line.height
        for setup in line.setups:
            if setup.backs and setup.fores:
                height += setup.rise_to(setup.fores)
                if abs(setup.height - height) > HEIGHT_TOLERANCE:
                    lines.append(setup.fores[0].line)
                    largest = max(largest, abs(setup.height - height))
                height = height if isnan(setup.height) else setup.height
    if lines:
        job.messages.append(
            warning(
                "level-heights-disagree",
                "{file}, line {lines}: the level's own heights differ from its readings by up to {largest:.4f} m. The "
                "readings were kept. Check whether the file was edited there.",
                file=job.file,
                lines=lines,
                largest=largest,
            )
        )


def _mean(values: Sequence[float]) -> float:
    known = [each for each in values if not isnan(each)]
    return sum(known) / len(known) if known else nan
