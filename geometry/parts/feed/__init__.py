"""The feed's parts: horn, waveguide, clamp and flange adapter."""
