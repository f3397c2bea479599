"""One module for each format that is read or written. `registry` lists those that hold a whole network."""
