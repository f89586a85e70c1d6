"""A closed plastic cone from the horn's lip to the subreflector's rim, which seals the feed."""
