"""What each algorithm takes and gives. These modules import only the standard library."""

from . import adjust, gama, lpadjust, misclosures, planning

ALGORITHMS = {
    each.id: each
    for each in (
        adjust.ALGORITHM,
        lpadjust.ALGORITHM,
        misclosures.ALGORITHM,
        *planning.ALGORITHMS,
        gama.IMPORT,
        gama.EXPORT,
    )
}
