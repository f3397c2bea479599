"""The algorithm `lpadjust`."""
