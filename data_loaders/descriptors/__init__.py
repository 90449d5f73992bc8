"""Image descriptors at the paper's sizes. Only `cache` and `settings` load without the `images` extra."""
