"""Maintenance of the committed models, notebooks, figures and docs."""
