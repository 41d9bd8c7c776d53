"""Sums that several questions share. It knows no page and no folder."""
