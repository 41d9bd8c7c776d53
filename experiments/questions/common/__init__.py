"""What every room uses: the request, shared flags, and the reading of its input."""
