"""What callers ask: routes, the way home, reach and tours."""
