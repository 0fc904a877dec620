"""Charts of the marts, declared once for the HTML report and for notebooks."""
