"""A file or a pipe as decoded blocks of whole lines."""
