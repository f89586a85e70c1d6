"""The search on the full wave itself: damped Newton steps on its linearised fields."""
