"""Where the solve step's tasks run. Workers import this, so it stays clear of pandas."""
