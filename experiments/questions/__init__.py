"""One room for each question. `table` lists them."""
