"""Struts, from brackets bolted behind the rim to sockets bolted on the carrier.

Each strut slides in its bracket, and every screw has clearance, so no joint is forced. Once the
carrier is in place, the cross pins are drilled.
"""
