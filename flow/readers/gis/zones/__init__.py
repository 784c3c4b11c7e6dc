"""From the features of a vector map to the intensity zones of one hazard, passing over nothing that is in doubt."""
