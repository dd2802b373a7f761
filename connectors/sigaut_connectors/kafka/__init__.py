"""Kafka sources and sinks that lose nothing."""
