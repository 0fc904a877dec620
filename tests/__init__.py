"""Tests: library/ needs no cluster, refresh/ runs commands, product/ runs servers and installs."""
