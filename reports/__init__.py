"""A finished analysis in, charts and HTML out."""
