"""Great Expectations suites and accounting identities."""
