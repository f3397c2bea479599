"""The estimators: least squares by each method, sequential updates, and Lp."""
