"""What every layer shares: errors, files, the result base class and progress."""
