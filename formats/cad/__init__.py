"""Models and drawings: STEP text, STL, 3MF, GLB, DXF, PDF and TICRA's surfaces."""
