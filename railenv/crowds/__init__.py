"""Passengers as flows through full trains and stations with gates, after Besinovic et al. (2019)."""
