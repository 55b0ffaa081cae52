"""The node: topics, services and parameters round a session."""
