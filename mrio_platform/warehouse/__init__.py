"""The lake, the mart declarations, and publishing the one as the other."""
