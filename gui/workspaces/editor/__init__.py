"""The Editor workspace: one large beat, on which a strip is read."""
