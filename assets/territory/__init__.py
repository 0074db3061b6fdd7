"""The first stage: a territory's surveys, checked and expanded to catch by species."""
