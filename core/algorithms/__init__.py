"""What each algorithm takes and gives. These modules import only the standard library."""

from . import adjust, gama

ALGORITHMS = {each.id: each for each in (adjust.ALGORITHM, gama.IMPORT, gama.EXPORT)}
