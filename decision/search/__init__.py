"""Looks for better networks than those proposed, under the study's own doubts and loss."""
