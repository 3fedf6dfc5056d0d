"""The trade between cost and reach."""
