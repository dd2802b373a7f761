"""What both models build on: readings, the scaled signal, saving and loading, and interfaces."""
