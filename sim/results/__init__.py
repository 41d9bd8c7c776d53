"""Results: traces, intervals, tables, and the folder that holds them."""
