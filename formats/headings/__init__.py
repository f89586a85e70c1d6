"""What each column of a table is, from its heading. Every reader of tables asks here.

A reader uses a column only if its heading is understood. One that is not has the quantity UNKNOWN,
and is never taken by its place.
"""
