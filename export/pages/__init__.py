"""Pictures and HTML pages. Every page is one file that works offline."""
