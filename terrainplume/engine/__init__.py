"""From a scenario to concentrations: tables of the physics, and a kernel that reads them."""
