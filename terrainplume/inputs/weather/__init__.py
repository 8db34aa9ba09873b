"""Weather files: a module for each format, all read into one hourly table."""
