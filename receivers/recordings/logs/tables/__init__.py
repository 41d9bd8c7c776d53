"""Reads tables of readings, as counters, loggers and spreadsheets write them."""
