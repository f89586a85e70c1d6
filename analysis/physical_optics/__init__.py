"""Geometrical and physical optics, with corrections for the subreflector's edge and the struts."""
