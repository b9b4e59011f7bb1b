"""The tables of the manual. Each function returns one, in Markdown."""
