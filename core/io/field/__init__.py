"""Field files: one reader for each format, over one builder of set-ups, sights, level lines, vectors and points.

A reader is a module with `read(job)`, and has an entry in `formats.registry.FORMATS`. It tells the `FieldJob` what
the file says, in the file's order, and in decimal degrees and metres:

    def read(job: FieldJob) -> None:
        job.habits(angle="dms", length="m", axes="ne")  # unless the file or the user says otherwise
        for line, text in job.lines():
            record, name, *cells = text.split(",")
            if record == "UNITS":
                job.states(angle="gon", length="feet")
            elif record == "STATION":
                job.station(job.name(name), line, hi=job.length(cells[0], line))
            elif record == "SHOT":
                job.sight(job.name(name), line, direction=job.angle(cells[0], line), slope=job.length(cells[1], line))
            elif record == "POINT":
                job.point(job.name(name), line, *job.east_north(*cells[:2], line))
            else:
                job.pass_over(record, line)

- `file.py` has the lines, numbers, units and date of a file, and what was passed over.
- `job.py` adds set-ups, sights, other observations and points, with the rules that hold for every format.
- `levelling.py` takes staff readings, as `job.levels`, and sums them into runs.
- `reading.py` finds each file's reader, and `job_tables.py` joins the jobs into tables.
"""
