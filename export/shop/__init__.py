"""The documents that go to a machine shop beside the STEP files."""
