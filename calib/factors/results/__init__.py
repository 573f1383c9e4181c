"""The results, and the tables that they hold."""
