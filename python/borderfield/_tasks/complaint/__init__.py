"""Complaints of harmful interference (§3.1, §3.2)."""
