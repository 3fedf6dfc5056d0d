"""Whether a document is an instance, and all that is wrong with it if not."""
