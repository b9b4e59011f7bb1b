"""What the notebooks share, and how they are run."""

import lazy_loader

# The names are listed in __init__.pyi, and each is imported on first use. So the runner can start
# a notebook before any plotting code is loaded.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
