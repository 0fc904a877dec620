"""The multi-country, multi-sector model of Yano and Kosaka (2008) and of Kosaka (2013)."""
