"""The one projection. A family offers a `Stock`; nothing else in this folder knows which family it is."""
