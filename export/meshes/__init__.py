"""The mesh back end. It never loads the CAD kernel."""
