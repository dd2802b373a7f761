"""From a file or a pipe to blocks of whole lines, and the choice of how to read them."""
