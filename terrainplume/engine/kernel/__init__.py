"""The compiled inner loops. They know tables and tiles, but no scheme, file or CRS."""
