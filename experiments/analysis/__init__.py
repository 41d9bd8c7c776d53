"""What several studies need: sweep points, fitted thresholds, outcomes, masks and levels."""
