"""Choose among marine protected area proposals under uncertainty."""
