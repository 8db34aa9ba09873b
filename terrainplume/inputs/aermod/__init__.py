"""An AERMOD input file, as the settings and tables of a scenario."""
