"""The methods of least squares: parametric, condition and recurrent (Skriplenok; Gerasimenko)."""
