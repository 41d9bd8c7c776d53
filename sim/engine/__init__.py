"""The discrete-event engine: SimPy processes that advance in blocks of epochs × trials."""
