"""One automaton from its settings: build it, run it, write it out and refine it."""
