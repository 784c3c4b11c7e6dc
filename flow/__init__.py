"""Natural-hazard risk by the Swiss EconoMe method."""
