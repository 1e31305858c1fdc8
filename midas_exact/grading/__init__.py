"""Verdicts on the answers that users give, and the slips that explain wrong ones."""
