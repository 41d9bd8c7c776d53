"""From signals to served time: the solver, the discipline loop and holdover."""
