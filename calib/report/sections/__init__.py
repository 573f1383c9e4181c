"""The sections of the report. Every sentence is made from the results."""
