"""How results are told: sentences, figures and the report page."""
