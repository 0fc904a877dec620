"""Trade in value added and in any stressor, and who is responsible for what."""
