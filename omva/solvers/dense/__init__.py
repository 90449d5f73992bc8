"""The dense solver: each view is factorised and whitened, and Lanczos finds the eigenvectors."""
