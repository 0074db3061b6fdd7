"""A fishery with known stocks, and the raw survey files that it would give. Nothing here is real data."""
