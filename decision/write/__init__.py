"""Step 6: the results as files."""
