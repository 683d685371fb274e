"""Forecasts a closure's effect on catch rates from catch and effort alone (Barton 2006, section 2.6)."""
