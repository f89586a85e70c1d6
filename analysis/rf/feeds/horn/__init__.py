"""A smooth-walled horn: its field by mode matching, and the search for its profile."""
