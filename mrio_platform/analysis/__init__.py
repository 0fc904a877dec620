"""Questions put to a table. Each function returns a frame with its mart's columns."""
