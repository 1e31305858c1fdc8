"""Solutions as text, LaTeX and JSON. Nothing is computed here."""
