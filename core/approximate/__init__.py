"""Start coordinates, by the insertion of points (Mitskevich and Budo).

Horizontal positions here are complex numbers, north + i east, on the surface's local plane, so that an
argument is an azimuth. Points are inserted one after another, so this package loops in Python; a
network that comes with usable coordinates never enters it.
"""
