"""Signals at fixed times, as linear combinations of random variables."""
