"""Files in: DEMs, tables and weather, each turned into SI arrays."""
