"""What the surfaces do: feeds, patterns, alignment and inspection. Reached through the writers."""

__all__: list[str] = []
