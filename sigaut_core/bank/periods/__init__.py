"""The recent past, and finding and following periods in it."""
