"""Real Apache Kafka for the tests, and for a person through `make kafka`."""
