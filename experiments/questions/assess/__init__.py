"""`assess`: how long a site is safe, and what to change."""
