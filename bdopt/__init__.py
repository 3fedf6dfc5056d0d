"""Equip a command and communication hierarchy optimally, by methods that check each other."""

import lazy_loader

# Each name is imported on first use, so that `bdopt --help` pays for none of them.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
