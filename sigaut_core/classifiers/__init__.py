"""The built-in classifiers, which map the signal so far to a state. single/build_parts.py makes them from settings."""
