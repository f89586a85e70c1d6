"""What every drawing is made with: views, symbols, and the frame round a sheet."""
