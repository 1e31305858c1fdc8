"""Minimum-variance control."""
