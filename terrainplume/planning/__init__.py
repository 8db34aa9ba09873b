"""From concentrations to decisions: limits, verdicts, stack height and siting."""
