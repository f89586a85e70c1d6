"""Struts, from brackets behind the dish's rim to sockets on the carrier."""
