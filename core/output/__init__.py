"""From a solution or a plan to the result: its tables, its summary and its report."""
