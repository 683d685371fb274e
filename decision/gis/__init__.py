"""From GIS layers to cells.csv and proposals.csv. Needs the extra `gis`."""
