"""Deformation analysis: what has moved between epochs, against a base that is shown to be stable.

Lengths are in millimetres here. A coordinate is known by its place in the flattened (n, 3) array of the points.

    epochs, marks           the columns `epoch`, `reference`, `block` and `limit`
    free_solution           one epoch adjusted alone, and the motions that it leaves free
    limits                  the variance factor, and the limits of the tests
    congruence              the test of any set of candidates, by sweeps
    base_search             the search among a few dozen candidates
    stable_base             the base among any number
    joint                   epochs adjusted as one on a base; `dense_joint` and `sparse_joint` solve that
    comparison              the displacements of a later epoch, with their tests
    velocities, blocks      motion in time; motion and strain of groups of points
    findings                the warnings
"""
