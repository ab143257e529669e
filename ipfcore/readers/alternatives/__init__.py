"""Alternatives, such as kinds of day, which are chosen; and parts, such as gates, which are added."""
