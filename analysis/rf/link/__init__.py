"""What a link engineer asks of an antenna: its worst over a band, its noise, and its power."""
