"""From text to an `Exercise`. Nothing a user types is ever evaluated as code, and every error has a position."""
