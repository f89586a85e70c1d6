"""A model of the whole antenna in printable pieces. It never loads the CAD kernel."""
