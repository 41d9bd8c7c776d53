"""How anything is shown: the page, the style of figures, and figures in words."""
