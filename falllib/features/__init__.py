"""Feature sets: windows of shape (n, channels, samples) in, one row per window out.

Each function has a companion that names its columns. Each paper's is also a transformer.
"""

import lazy_loader

# The names are listed in __init__.pyi, and each is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
