"""From users' tables to a checked `Dataset`."""
