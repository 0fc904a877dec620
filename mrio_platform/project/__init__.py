"""The project file, mrio.toml, validated."""
