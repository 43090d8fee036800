"""What every layer above the golden model shares: atomic file writing and progress bars."""
