"""The solids of a kit, in their assembled places, with the joints between them. In mm."""
