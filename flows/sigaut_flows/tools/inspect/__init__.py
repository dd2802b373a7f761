"""`sigaut inspect`: what the sensors in a state directory have learnt."""
