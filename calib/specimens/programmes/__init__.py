"""Test programmes: finding one that is listed twice, naming them, and leaving one out."""
