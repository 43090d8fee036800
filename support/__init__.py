"""What every layer above the golden model shares: safe file writing and progress bars."""
