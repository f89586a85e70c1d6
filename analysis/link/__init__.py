"""Figures for a satellite link: noise temperature, G/T, EIRP density and polarisation purity."""
