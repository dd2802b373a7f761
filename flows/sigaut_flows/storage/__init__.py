"""How sensors are kept between readings and between runs. Nothing here imports Bytewax."""
