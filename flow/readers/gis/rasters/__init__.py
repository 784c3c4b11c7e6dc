"""From the rasters of simulations to zones of intensity classes."""
