"""Diagnosis: the cause of a misfit, and what each point can be trusted for.

Rejecting rows until the rest agree always ends in agreement, on a thin network often with wrong coordinates. So
explanations compete instead: each is scored by its v'Pv and one penalty for each fault that it assumes.

    cause                   what a cause is; a new one is a small class in one of the next five modules
    wrong_rows              a row, a sight
    systematic_errors       moved control, hi, ht, a second orientation
    instrument_errors       scale, constant, collimation, index, a turn of the azimuths, an offset of heights
    misread_values          a sign, a unit, a type, half a turn
    misread_names           another name, two names exchanged, one name for two marks
    explanation             a set of causes, its score, and the adjustment that allows for them
    linear_search           the best sets of causes within one linearisation
    focus, restarts         which causes compete; other start coordinates
    search                  the whole competition
    findings, trust         the warnings; the columns `checked` and `doubt`
    rejection               REJECT
"""
