"""A way in for reinforcement learning."""
