"""Making tables fit together: constructs, balancing, aggregation and linking."""
