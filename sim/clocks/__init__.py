"""Clock mathematics that every floor shares: noise, and filters that track it."""
