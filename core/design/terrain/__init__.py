"""Sights over real ground: a `raster` of heights, the `ground` under the points' coordinates, and `visibility`."""
