"""Files in, labelled data out. Every fault is reported with its file, place and cause."""
