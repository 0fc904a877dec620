"""The steps, one module for each topic: what each reads, calls, checks and writes."""
