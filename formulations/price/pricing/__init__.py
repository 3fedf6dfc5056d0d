"""The best plan at the master's duals, and the plans close to it."""
