"""The simulated sky: orbits, which satellites are in view, and their ranging errors."""
