"""Structural analysis by finite elements: deflection under gravity, wind and temperature."""
