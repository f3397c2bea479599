"""Files: CSV, GNU Gama and GeoJSON."""
