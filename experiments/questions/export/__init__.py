"""`export`: a run as RINEX, with its truth."""
