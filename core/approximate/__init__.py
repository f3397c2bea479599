"""Start (approximate) coordinates, by the successive insertion of points.

The method is the second of the two that Mitskevich and Budo name in their paper on start coordinates: each point is
inserted by a multiple intersection, from all its observations to the points placed before it.

    start_coordinates          the entry: which given coordinates serve, and horizontal positions and heights in turn
    reduced_observations       every observation as rays and horizontal lengths
    intersections              polar point, forward intersection, arc section, resection
    loci                       the best place for one point, where more than two observations reach it
    insertion                  the order of insertion, the orientation of direction sets, mirror images
    local_networks             where no point can be inserted from the control: Hansen's problem, unoriented traverses
    similarity_transformation  the Helmert transformation that fits a local network to the control
    horizontal_positions       all of these together, tried again where a blunder has led them astray
    single_faults              a reading half a turn off, or a moved control point, that the rest can outvote
    relative_orientation       theodolites that see common targets, but not each other
    scale_bars                 the scale of what was built from angles alone
    random_trials, refinement  the last resort, and the rough adjustment that keeps errors from piling up
    heights                    levelling, trigonometric heights and the intersection of spheres

Horizontal positions here are complex numbers, north + i east, on the surface's local plane. So an argument is an
azimuth, a heading is the unit number exp(i azimuth), and multiplying by a heading rotates clockwise. Points are
inserted one after another, so this package loops in Python; a network with usable coordinates never enters it.
"""
