"""The outside world: the warehouse, file readers, the notifier and where fits are computed."""
