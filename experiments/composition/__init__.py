"""Keys and values, typed on the command line or given in Python, become one config. Nothing here imports NumPy."""
