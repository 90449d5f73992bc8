"""Files in, `omva.Dataset` out."""
