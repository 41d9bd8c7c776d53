"""What feeds a receiver: the simulated world, and an independent time source."""
