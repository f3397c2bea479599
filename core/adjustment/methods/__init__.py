"""The methods of least squares: parametric, condition and recurrent. `by_name.py` has the table of them."""
