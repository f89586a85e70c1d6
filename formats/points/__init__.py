"""Measured points: scans, and the tables of measuring machines."""
