"""The state of the air in each hour: sun, stability, surface layer, mixing height, profiles."""
