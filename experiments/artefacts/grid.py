from ..display import Cell, Grid

__all__ = ["Cell", "Grid"]
