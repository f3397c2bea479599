"""The colours that the map and the report share."""

CONTROL = "#1d2733"
NEW_POINT = "#1565c0"
ELLIPSE = "#7b3fb5"
QUIET = "#9aa8b7"
FAINT = "#d5dce4"
FINE = "#23824a"
NOTABLE = "#e69500"
ALARM = "#c62828"
NOTABLE_W = 2.0  # |w| from which a sight is drawn as NOTABLE
