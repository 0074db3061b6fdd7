"""Ensembles: several fitted scenarios, weighted and pooled draw by draw."""
