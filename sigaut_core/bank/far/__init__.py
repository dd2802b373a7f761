"""The model of far steps: whole distributions for each phase, combined by what has served."""
