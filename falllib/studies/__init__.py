"""One module per paper's protocol, returning tidy tables. The notebooks call these."""
