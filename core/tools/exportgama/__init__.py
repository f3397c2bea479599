"""The algorithm `exportgama`."""
