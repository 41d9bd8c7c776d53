"""Carries out batches of trials: in this process, on local cores or on a cluster."""
