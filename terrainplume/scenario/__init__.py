"""The description of a job: its settings, their spellings and its file."""
