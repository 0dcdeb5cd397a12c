"""Classic test matrices, and matrices from applications."""
