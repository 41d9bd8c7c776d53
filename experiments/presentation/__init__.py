"""How anything is shown: pages, figures and words."""
