"""The `ringfocus` command. Its flags and JSON keys are public; its Python names are not."""

__all__: list[str] = []
