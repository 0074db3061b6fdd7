"""Why the advice changed: what differs between two fits, and how much each difference moved it."""
