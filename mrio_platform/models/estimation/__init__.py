"""Linear equations, estimated with linearmodels, and the tests that go with them."""
