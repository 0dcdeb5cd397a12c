"""The rest of the field: modern schemes, library peers and a gallery of test matrices."""
