"""Labelled, immutable data."""
