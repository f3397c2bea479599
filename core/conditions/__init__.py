"""Condition equations: what the observations must meet among themselves, whatever the coordinates.

They are B v + W = 0, with the residuals v and the misclosures W: Skriplenok's (2.4), and Gerasimenko's (6) and (8).
This package finds B and W. The check of misclosures tests W, and the condition method solves for v.

    condition_set       the entry: as many independent conditions as there are degrees of freedom
    loops               levelling loops, loops of vectors, repeated lengths
    angles              horizon, figure (triangle) and azimuth conditions
    sides               pole and side (base) conditions
    traverses           coordinate conditions of closed and linked traverses
    free_stations       ties between stations that share targets
    general_conditions  Skriplenok's B* = I - A F, for whatever has no name
    measures, cycles, independence: functions of observations, short cycles of a graph, and the test for a new row
"""
